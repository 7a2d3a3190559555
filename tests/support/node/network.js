// Hosts in network namespaces, on a bridge that leads nowhere else. All of it ends with the process.

import { spawnSync } from "node:child_process";

import { run, skipScript, succeed } from "./process.js";

const UNSHARE = [
  ...(process.getuid() === 0 ? [] : ["--user", "--map-root-user"]),
  ...["--net", "--mount", "--pid", "--fork", "--kill-child"],
];
const BRIDGE = `mount -t tmpfs none /run; ip link set lo up
  ip link add hub type bridge; ip address add 192.0.2.254/24 dev hub; ip link set hub up`;

const inside = (number) => ["nsenter", `--net=/run/netns/host${number}`];
const address = (number) => `192.0.2.${number}`;
const hostScript = (number) => `ip netns add host${number}
  ip link add port${number} type veth peer name wire netns host${number}
  ip link set port${number} master hub up
  ${inside(number).join(" ")} sh -ec 'ip link set lo up; ip link set wire up
    ip address add ${address(number)}/24 dev wire
    nft "add table ip cut; add chain ip cut input { type filter hook input priority 0; }"
    nft "add chain ip cut output { type filter hook output priority 0; }"'`;

/** Runs this script again in namespaces of its own, and returns only there. */
export async function enterOwnNetwork() {
  process.env.PATH += ":/usr/sbin:/sbin";
  if (process.pid === 1) return succeed("sh", "-ec", BRIDGE);
  const trial = await run(["unshare", ...UNSHARE, "sh", "-ec", `${BRIDGE}\n${hostScript(1)}`]);
  if (trial.code !== 0)
    skipScript(`no network namespaces with nftables here: ${trial.err || trial.code}`);
  const again = [...UNSHARE, process.execPath, ...process.argv.slice(1)];
  process.exit(spawnSync("unshare", again, { stdio: "inherit" }).status ?? 1);
}

/** @param {number} number From 1 to 253. */
export async function addHost(number) {
  await succeed("sh", "-ec", hostScript(number));
  const nft = (rule) => succeed(...inside(number), "nft", rule);
  const set = (hosts) => `{ ${hosts.map((host) => host.address).join(", ")} }`;
  return {
    address: address(number),
    /** The words that start a command on it. */
    inside: inside(number),
    dropFrom: (hosts) => nft(`add rule ip cut input ip saddr ${set(hosts)} drop`),
    dropTo: (hosts) => nft(`add rule ip cut output ip daddr ${set(hosts)} drop`),
    heal: () => nft("flush table ip cut"),
  };
}
