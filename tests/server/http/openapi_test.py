"""Holds real requests and answers against the OpenAPI document that the daemon serves."""

import json
import re
import unittest
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import jsonschema
from programs import ROOT, Daemon, fusionctl

OPENAPI_SCHEMA = Path("/usr/share/openapi-specification/schemas/v3.0/schema.json")
LAB = "/api/v1/groups/lab"

# What is sent, by operation. One that is not listed gets an empty request.
BODIES = {
    "CreateGroup": {"settings": {"kind": "measurement", "step": "2m", "fusion": {"missing": [-1]}}},
    "UpdateGroup": {"settings": {"selection": {"costs": {"a": 2}}}, "clear": ["quorum"]},
    "Ingest": {
        "frames": {"sensors": ["a"], "times": ["2024-05-02T00:00:00Z"], "values": [None]},
        "readings": [
            {"sensor": "a", "value": 21.5, "time": "2024-05-02T00:01:00Z"},
            {"sensor": "", "time_ns": "5"},
        ],
        "flush": True,
        "include_corrected": True,
    },
    "RunSelection": {"settings": {"algorithm": "exhaustive"}},
    "RenameSensor": {"new_name": "renamed"},
    "PauseSensor": {"duration": "1h"},
}
QUERIES = {
    "ListDecisions": {"include_inputs": "true", "start_time": "2024-05-01T00:05:00+00:00"},
    "WatchDecisions": {"after_time": "2024-05-01T00:09:00Z"},
}


def strict(schema):
    """As plain JSON Schema, in which a key that the document does not name is an error."""
    if isinstance(schema, list):
        return [strict(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    schema = {key: strict(value) for key, value in schema.items()}
    if schema.get("nullable") is True:
        schema["type"] = [schema["type"], "null"]
    if schema.get("type") == "object" and "properties" in schema:
        schema.setdefault("additionalProperties", False)
    return schema


def sample_frames():
    rows = range(600)
    truth = [20 + (row * 7919 % 101) / 10 for row in rows]
    values = [
        [t, 2 * t + row % 3, 21, None if row % 5 else t, row % 9] for row, t in zip(rows, truth)
    ]
    return {
        "sensors": ["a", "b", "stuck", "gaps", "humidity"],
        "times_ns": [f"{1714521600 + row}000000000" for row in rows],
        "values": sum(values, []),
        "labels": truth,
    }


class OpenApiTest(unittest.TestCase):
    def setUp(self):
        settings = {"fusion": {"covariates": ["humidity"], "quantiles": [0.1]}}
        self.daemon = Daemon(self, defaults=settings)
        with self.send("GET", "/api/v1/openapi.json") as answer:
            self.document = json.load(answer)
        self.components = strict(self.document["components"])
        self.operations = {
            (method.upper(), path): operation
            for path, methods in self.document["paths"].items()
            for method, operation in methods.items()
        }

    def send(self, method, path, body=None, content_type="application/json"):
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        headers = {"Content-Type": content_type}
        request = urllib.request.Request(self.daemon.url + path, data, headers, method=method)
        try:
            return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request)
        except urllib.error.HTTPError as error:
            return error

    def check(self, value, schema):
        jsonschema.Draft4Validator({**strict(schema), "components": self.components}).validate(
            value
        )

    def check_answer(self, operation, answer):
        response = operation["responses"].get(
            str(answer.status), self.components["responses"]["Error"]
        )
        if "content" not in response:
            return self.assertEqual(answer.read(), b"")
        [(content_type, content)] = response["content"].items()
        self.assertIn(content_type, (answer.headers.get_content_type(), "*/*"))
        if content_type == "application/json":
            self.check(json.load(answer), content["schema"])
        elif content_type == "text/event-stream":
            data = (line[len("data: ") :] for line in answer if line.startswith(b"data: "))
            self.assertIn("resume_time_ns", json.loads(next(data)))
            self.check(json.loads(next(data)), content["x-event-data"])

    def call(self, method, path, group):
        operation = self.operations[method, path]
        name = operation["operationId"]
        query = QUERIES.get(name, {})
        self.assertLessEqual(set(query), {one["name"] for one in operation["parameters"]})
        target = path.format(group=group, sensor="b", file="app.js")
        target += "?" + urllib.parse.urlencode(query)
        if name == "RemoteWrite":
            [content_type] = operation["requestBody"]["content"]
            return self.send(method, target, b"\0", content_type)
        body = BODIES.get(name)
        if name == "ImportModel":
            with self.send("GET", LAB + "/model") as model:
                body = {"model": json.load(model)["model"]}
        if body is not None:
            self.check(body, operation["requestBody"]["content"]["application/json"]["schema"])
        return self.send(method, target, body)

    def test_the_document_is_openapi_and_has_every_route_and_rpc(self):
        jsonschema.Draft4Validator(json.loads(OPENAPI_SCHEMA.read_text())).validate(self.document)
        self.assertIn(self.document["info"]["version"], fusionctl("--version"))
        routes = re.findall(
            r'\{"([A-Z]+)",\s+"(.+?)"', (ROOT / "server/http/routes.cc").read_text()
        )
        self.assertCountEqual(self.operations, routes)
        rpcs = set(re.findall(r"rpc (\w+)\(", (ROOT / "proto/fusion/v1/service.proto").read_text()))
        names = {operation["operationId"] for operation in self.operations.values()}
        self.assertEqual(len(names), len(routes))
        self.assertEqual(rpcs - names, {"Stream"})
        for name in re.findall(r'"#/components/schemas/(\w+)"', json.dumps(self.document)):
            self.assertIn(name, self.components["schemas"])

    def test_operations_and_fields_have_the_comments_of_the_protos(self):
        for route, operation in self.operations.items():
            self.assertRegex(operation["summary"], r"^\S.*\.$", route)
        for name, schema in self.document["components"]["schemas"].items():
            for key, field in schema.get("properties", {}).items():
                self.assertRegex(field["description"], r"^\S.*\S$", f"{name}.{key}")

    def test_every_operation_answers_as_described(self):
        for (method, path), operation in self.operations.items():
            with self.subTest(operation["operationId"]):
                self.send("DELETE", LAB).close()
                if operation["operationId"] != "CreateGroup":
                    self.send("POST", LAB + "/ingest", {"frames": sample_frames()}).close()
                    self.send("POST", LAB + "/selection", {"adopt": True}).close()
                with self.call(method, path, "lab") as answer:
                    if answer.status >= 300:
                        self.fail(f"{answer.read()}; does it need a line in BODIES?")
                    self.check_answer(operation, answer)
                if "{group}" in path:
                    with self.call(method, path, "x" * 5000) as answer:
                        self.assertGreaterEqual(answer.status, 400)
                        self.check_answer(operation, answer)

    def test_a_new_group_and_a_selection_for_accuracy_answer_as_described(self):
        self.send("PUT", LAB, {}).close()
        for (method, path), operation in self.operations.items():
            if method == "GET" and not path.endswith("/watch"):
                with self.subTest(path), self.call(method, path, "lab") as answer:
                    self.check_answer(operation, answer)
        self.send("POST", LAB + "/ingest", {"frames": sample_frames()}).close()
        with self.send("POST", LAB + "/selection", {"objective": "accuracy"}) as answer:
            self.assertEqual(answer.status, 200)
            self.check_answer(self.operations["POST", "/api/v1/groups/{group}/selection"], answer)

    def test_the_schemas_refuse_the_forms_of_proto3(self):
        decision = {"$ref": "#/components/schemas/Decision"}
        with self.send("POST", LAB + "/ingest", BODIES["Ingest"]) as answer:
            [real] = json.load(answer)["decisions"]
        self.check(real, decision)
        without_zeros = {key: value for key, value in real.items() if value}
        changes = [
            {"quality": "QUALITY_GOOD"},
            {"time_ns": 5},
            {"sensorCount": 1},
            {"value": "NaN"},
        ]
        for wrong in [without_zeros] + [real | change for change in changes]:
            self.assertRaises(jsonschema.ValidationError, self.check, wrong, decision)


if __name__ == "__main__":
    unittest.main()
