// An earlier release: a checkout that FUSIOND_EARLIER names, in which `./dev build` has been run.

import { resolve } from "node:path";

import { skipScript } from "../support/node/process.js";

if (!process.env.FUSIOND_EARLIER) skipScript("FUSIOND_EARLIER names no earlier release");

/** @param {string} relative */
export const earlierPath = (relative) => resolve(process.env.FUSIOND_EARLIER, relative);

export const EARLIER_DAEMON = { program: earlierPath("build/bin/fusiond") };
export const EARLIER_FUSIONCTL = earlierPath("build/bin/fusionctl");
