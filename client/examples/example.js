// Sends one reading from each of three thermometers to fusiond, and prints the decision.
//
//   npm install @grpc/grpc-js @grpc/proto-loader
//   node client/examples/example.js [HOST:PORT]

import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

const definition = loadSync("fusion/v1/service.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  // A time in nanoseconds does not fit into a number.
  longs: String,
  defaults: true,
});
const { FusionService } = grpc.loadPackageDefinition(definition).fusion.v1;
const address = process.argv[2] ?? "127.0.0.1:7878";
const fusiond = new FusionService(address, grpc.credentials.createInsecure());

try {
  const reply = await promisify(fusiond.ingest).call(fusiond, {
    group: "node-example",
    readings: [
      { sensor: "window", value: 20.9 },
      { sensor: "door", value: 21.0 },
      { sensor: "shelf", value: 21.1 },
    ],
    // Close the step now, in place of waiting for other sensors.
    flush: true,
  });
  for (const { item, message } of reply.refusals) console.error(`refused ${item}: ${message}`);
  for (const { value, sensorCount } of reply.decisions) {
    console.log(`fused ${value.toFixed(2)} from ${sensorCount} sensors`);
  }
} finally {
  fusiond.close();
}
