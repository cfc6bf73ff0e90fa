require("../dist/launcher.cjs").startTask();
