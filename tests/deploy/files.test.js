// Checks the deployment files that cannot be run without a container runtime or a cluster.

import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { StatefulSet } from "kubernetes-models/apps/v1/StatefulSet";
import { Service } from "kubernetes-models/v1/Service";
import { parse, stringify } from "yaml";

import { caller, request, startDaemon } from "../support/node/daemon.js";
import { checkInstalledManual } from "../support/node/manual.js";
import { buildPath, eventually, run, sourcePath, start, tempDir } from "../support/node/process.js";

const load = (file) => parse(readFileSync(sourcePath(`deploy/${file}`), "utf8"), { merge: true });

/** A shipped configuration, with tokens where it would find them once deployed. */
function withTokens(file) {
  const config = load(file);
  for (const entry of Object.values(config.auth?.callers ?? {})) {
    entry.token_file = caller(entry.role).settings.token_file;
  }
  return config;
}

function checkConfig(file, ...flags) {
  const path = join(tempDir(), "fusiond.yaml");
  writeFileSync(path, stringify(withTokens(file)));
  return run([buildPath("bin/fusiond"), "--config", path, "--check-config", ...flags]);
}

test("the daemon accepts each shipped configuration", async () => {
  for (const folder of ["compose", "kubernetes", "systemd"]) {
    const { code, err } = await checkConfig(`${folder}/fusiond.yaml`);
    assert.equal(code, 0, err);
  }
});

test("the image does not start until it is told who may call", async () => {
  assert.match((await checkConfig("container/fusiond.yaml")).err, /auth\.anonymous/);
  assert.equal((await checkConfig("container/fusiond.yaml", "--set=auth.anonymous=read")).code, 0);
});

test("the image's health check follows the daemon", async (t) => {
  const daemon = await startDaemon(t);
  const check = () => run([sourcePath("deploy/container/fusiond-ready.sh"), String(daemon.port)]);
  assert.equal((await check()).code, 0);
  await daemon.stop("SIGTERM");
  assert.notEqual((await check()).code, 0);
});

test("the Kubernetes manifests fit their schemas, and their probes need no token", async (t) => {
  new Service(load("kubernetes/service.yaml")).validate();
  const set = new StatefulSet(load("kubernetes/statefulset.yaml"));
  set.validate();
  const daemon = await startDaemon(t, { auth: withTokens("kubernetes/fusiond.yaml").auth });
  const [{ livenessProbe, readinessProbe }] = set.spec.template.spec.containers;
  for (const { httpGet } of [livenessProbe, readinessProbe]) {
    assert.equal((await daemon.request(httpGet.path)).status, 200);
  }
});

test("the Compose stack's files exist, and its fleet feeds its daemon", async (t) => {
  const { services } = load("compose/compose.yaml");
  const mounts = Object.values(services).flatMap((service) => service.volumes);
  for (const mount of mounts.filter((text) => text.startsWith("."))) {
    assert.ok(existsSync(sourcePath(`deploy/compose/${mount.split(":")[0]}`)), mount);
  }
  const { auth, http_allowed_hosts, groups } = withTokens("compose/fusiond.yaml");
  const daemon = await startDaemon(t, { auth, http_allowed_hosts, groups });
  const here = { "fusiond:7878": daemon.grpc, "/run/tokens/write": auth.callers.fleet.token_file };
  start(t, [
    buildPath("bin/fusionctl"),
    ...services.fleet.command.map((word) => here[word] ?? word),
  ]);
  const [Host] = load("compose/prometheus.yml").scrape_configs[0].static_configs[0].targets;
  await eventually("a decision", async () => {
    return /^fusion_decision{/m.test(
      (await daemon.request("/metrics", { headers: { Host } })).text,
    );
  });
});

test("the package's daemon runs from its own configuration", async (t) => {
  const folder = tempDir();
  const packed = await run([sourcePath("scripts/package.sh"), buildPath(""), folder]);
  assert.equal(packed.code, 0, packed.err);
  const deb = packed.out.trim();
  const depends = (await run(["dpkg-deb", "--field", deb, "Depends"])).out;
  for (const needed of [/librocksdb/, /libmosquitto/, /ca-certificates/])
    assert.match(depends, needed);
  await run(["dpkg-deb", "--extract", deb, folder]);
  assert.ok(existsSync(join(folder, "usr/bin/fusionctl")));
  assert.match(readFileSync(join(folder, "usr/share/doc/fusiond/copyright"), "utf8"), /dygraphs/);
  checkInstalledManual(join(folder, "usr/share/doc/fusiond"));

  const unit = readFileSync(join(folder, "lib/systemd/system/fusiond.service"), "utf8");
  const words = unit.match(/^ExecStart=(.*)$/m)[1].split(" ");
  const command = words.map((word) => (word.startsWith("/") ? join(folder, word) : word));
  const local = ["--listen=127.0.0.1:0", "--http=127.0.0.1:0", `--data-dir=${tempDir()}`];
  const [, url] = await start(t, [...command, ...local]).awaitLog(/ready: .* at (\S+)\n/);
  assert.match((await request(url)).text, /<title>fusiond/);
});
