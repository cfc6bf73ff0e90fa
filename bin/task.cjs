require("../dist/launcher.cjs").launchTask();
