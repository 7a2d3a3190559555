import puppeteer from "puppeteer-core";

import { run } from "./process.js";

/** A headless Chromium, which the caller closes. */
export async function launchBrowser() {
  return puppeteer.launch({
    executablePath: (await run(["sh", "-c", "command -v chromium"])).out.trim(),
    args: [
      // No name resolves, so the browser stays on loopback.
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      "--disable-gpu",
      // The sandbox does not start as root.
      ...(process.getuid() === 0 ? ["--no-sandbox"] : []),
    ],
    timeout: 0,
  });
}
