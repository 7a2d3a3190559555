"""Streams four thermometers into fusiond, and prints what it makes of them.

    apt-get install python3-grpcio python3-protobuf protobuf-compiler-grpc
    mkdir -p build/python
    protoc -I proto --python_out=build/python --grpc_out=build/python \\
        --plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin proto/fusion/v1/*.proto
    PYTHONPATH=build/python python3 client/examples/example.py [HOST:PORT]
"""

import math
import random
import sys

import grpc
from fusion.v1 import ingest_pb2, service_pb2, service_pb2_grpc

GROUP = "python-example"
NOISE = {"window": 0.1, "door": 0.1, "shelf": 0.1, "broken": 5.0}


def requests():
    """Yields a frame for each step. It has no time, so the daemon stamps one."""
    rng = random.Random(1)
    for step in range(200):
        truth = 20 + math.sin(step / 10)
        values = [rng.gauss(truth, noise) for noise in NOISE.values()]
        frames = ingest_pb2.Frames(sensors=list(NOISE), values=values, labels=[truth])
        yield ingest_pb2.IngestRequest(group=GROUP, frames=frames)


def main():
    address = sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:7878"
    with grpc.insecure_channel(address) as channel:
        fusiond = service_pb2_grpc.FusionServiceStub(channel)
        for reply in fusiond.Stream(requests()):
            for refusal in reply.refusals:
                print(f"refused {refusal.item}: {refusal.message}", file=sys.stderr)

        decision = fusiond.GetDecision(service_pb2.GetDecisionRequest(group=GROUP)).decision
        print(f"fused {decision.value:.2f}")
        for sensor in fusiond.GetReputation(service_pb2.GetReputationRequest(group=GROUP)).sensors:
            print(f"{sensor.name} {sensor.reputation:.2f}")


if __name__ == "__main__":
    main()
