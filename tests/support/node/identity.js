import { readFileSync } from "node:fs";
import { join } from "node:path";

import { run, tempDir } from "./process.js";

/**
 * A key, and a certificate for loopback that is its own authority.
 * @param {string} name Its common name.
 * @param {string[]} [otherNames] Such as "URI:spiffe://plant/gateway".
 */
export async function identity(name, otherNames = []) {
  const [key_file, cert_file] = ["key", "cert"].map((file) => join(tempDir(), file));
  const flags = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256".split(" ");
  const alternatives = ["IP:127.0.0.1", "DNS:localhost", ...otherNames];
  const names = ["-subj", `/CN=${name}`, "-addext", `subjectAltName=${alternatives}`];
  await run(["openssl", ...flags, ...names, "-keyout", key_file, "-out", cert_file]);
  return {
    files: { key_file, cert_file },
    key: readFileSync(key_file),
    cert: readFileSync(cert_file),
  };
}
