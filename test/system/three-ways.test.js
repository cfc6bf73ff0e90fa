import { describeThreeWays } from "../support/three-ways.js";

describeThreeWays("zod 4");
describeThreeWays("zod 3");
