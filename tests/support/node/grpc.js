// A client for a daemon's gRPC port, made from the proto files. Names are snake_case.

import grpc from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";

import { eventually, sourcePath } from "./process.js";

const definition = loadSync("fusion/v1/service.proto", {
  includeDirs: [sourcePath("proto")],
  keepCase: true,
  longs: String,
  enums: String,
  defaults: true,
});

/** Every RPC of the service, by name. */
export const RPCS = definition["fusion.v1.FusionService"];

const asIs = (bytes) => bytes;

/** A method whose messages are bytes. */
export const rawMethod = (path) => ({ path, requestSerialize: asIs, responseDeserialize: asIs });

/** A message that has one short text, in the field of this number. */
export const textField = (number, text) =>
  Buffer.concat([Buffer.from([8 * number + 2, text.length]), Buffer.from(text, "latin1")]);

/** An error's message starts with its code, such as "NOT_FOUND: ". */
const describe = ({ code, details }) => `${grpc.status[code]}: ${details}`;

/**
 * Opens a connection of its own.
 * @param {import("node:test").TestContext} t
 * @param {{grpc: string}} daemon
 * @param {{token?: string, ca?: Buffer, key?: Buffer, cert?: Buffer}} [proof]
 */
export function connect(t, daemon, { token, ca, key, cert } = {}) {
  const security = ca
    ? grpc.credentials.createSsl(ca, key, cert)
    : grpc.credentials.createInsecure();
  const client = new grpc.Client(daemon.grpc, security, {
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_http_proxy": 0,
    "grpc.enable_retries": 0,
    "grpc.ssl_target_name_override": "localhost",
  });
  t.after(() => client.close());
  const metadata = new grpc.Metadata();
  if (token) metadata.set("authorization", `Bearer ${token}`);
  const parts = (method) => {
    const { path, requestSerialize, responseDeserialize } = RPCS[method] ?? method;
    return [path, requestSerialize, responseDeserialize];
  };

  /** On the wire, every kind of call is a stream in both directions. */
  function open(method, ...requests) {
    const call = client.makeBidiStreamRequest(...parts(method), metadata);
    t.after(() => call.cancel());
    const replies = [];
    let status;
    call.on("data", (reply) => replies.push(reply)).on("error", () => {});
    // The status may overtake the last replies.
    const ended = new Promise((done) =>
      call.on("status", (last) => setImmediate(() => done((status = describe(last))))),
    );
    for (const request of requests) call.write(request);
    const awaitReplies = (enough) =>
      eventually("replies", () => {
        if (enough(replies)) return replies;
        if (status) throw new Error(status);
      });
    return { call, replies, ended, awaitReplies };
  }

  /** Sends one request, to an RPC of any kind, and returns the first reply. */
  function call(method, request = {}) {
    const stream = open(method, request);
    stream.call.end();
    return new Promise((done, fail) => {
      stream.call.once("data", (reply) => {
        done(reply);
        if (method === "WatchDecisions") stream.call.cancel();
      });
      stream.ended.then((status) => fail(new Error(status)));
    });
  }

  /** Returns once the watch has begun. */
  async function watch(request) {
    const stream = open("WatchDecisions", request);
    stream.call.end();
    await stream.awaitReplies((replies) => replies.length > 0);
    const times = () => stream.replies.flatMap((reply) => reply.decisions.map((d) => d.time_ns));
    return { ...stream, times };
  }

  return { open, call, watch };
}
