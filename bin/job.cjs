#!/usr/bin/env node
require("../dist/launcher.cjs").startCli();
