// Checks the cluster's deployment files, as far as that goes without a container runtime.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { StatefulSet } from "kubernetes-models/apps/v1/StatefulSet";
import { NetworkPolicy } from "kubernetes-models/networking.k8s.io/v1/NetworkPolicy";
import { PodDisruptionBudget } from "kubernetes-models/policy/v1/PodDisruptionBudget";
import { Service } from "kubernetes-models/v1/Service";
import { parseAllDocuments } from "yaml";

import { buildPath, run, sourcePath } from "../support/node/process.js";

const MODELS = { NetworkPolicy, PodDisruptionBudget, Service, StatefulSet };

const pathOf = (file) => sourcePath(`deploy/cluster/${file}`);
const load = (file) =>
  parseAllDocuments(readFileSync(pathOf(file), "utf8"), { merge: true }).map((one) => one.toJS());

async function checkFlags(flags) {
  const { code, err } = await run([buildPath("bin/fusiond"), "--check-config", ...flags]);
  assert.equal(code, 0, err);
}

test("NATS accepts both of its configurations", async () => {
  const env = ["env", `PATH=${process.env.PATH}:/usr/sbin`, "SERVER_NAME=nats-0", "PASSWORD=p1e"];
  for (const folder of ["compose", "kubernetes"]) {
    const config = pathOf(`${folder}/nats.conf`);
    const { code, err } = await run([...env, "nats-server", "-t", "--config", config]);
    assert.equal(code, 0, err);
  }
});

test("the Compose stack's files exist, and its daemons name its servers", async () => {
  const [{ services }] = load("compose/compose.yaml");
  const mounts = Object.values(services).flatMap((service) => service.volumes ?? []);
  for (const mount of mounts.filter((text) => text.startsWith("."))) {
    assert.ok(existsSync(pathOf(`compose/${mount.split(":")[0]}`)), mount);
  }
  const { command } = services["fusiond-1"];
  await checkFlags(command);
  for (const url of command[1].split(",")) assert.ok(services[new URL(url).hostname], url);
});

test("the Kubernetes manifests fit their schemas, and the daemon takes their flags", async () => {
  for (const object of [...load("kubernetes/nats.yaml"), ...load("kubernetes/disruption.yaml")]) {
    new MODELS[object.kind](object).validate();
  }
  await checkFlags(load("kubernetes/daemons.yaml")[0].spec.template.spec.containers[0].args);
});
