"""The API's messages, as the daemon describes them through gRPC's reflection service.

So the package holds no generated code: it fits every release of protobuf, cannot fall behind the
proto files, and does not collide with stubs that a program has generated for itself.
"""

from collections.abc import Callable
from typing import Any

from google.protobuf import descriptor_pb2, descriptor_pool, message_factory, text_format

from fusiond._errors import Error

SERVICE = "fusion.v1.FusionService"
REFLECTION_METHOD = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo"

# The fields of grpc/reflection/v1alpha/reflection.proto that are used here.
_REFLECTION = """
  name: "reflection.proto" syntax: "proto3"
  message_type {
    name: "Question"
    field { name: "file_containing_symbol" number: 4 type: TYPE_STRING label: LABEL_OPTIONAL }
  }
  message_type {
    name: "Answer"
    field { name: "files" number: 4 type: TYPE_MESSAGE type_name: ".Files" label: LABEL_OPTIONAL }
  }
  message_type {
    name: "Files"
    field { name: "protos" number: 1 type: TYPE_BYTES label: LABEL_REPEATED }
  }
"""


class Schema:
    def __init__(self, ask: Callable[[bytes], bytes]) -> None:
        """`ask` sends one request to the reflection service, and returns its answer."""
        self._pool = descriptor_pool.DescriptorPool()
        self._classes: dict[str, Any] = {}
        self._add(text_format.Parse(_REFLECTION, descriptor_pb2.FileDescriptorProto()), {})
        question = self._class("Question")(file_containing_symbol=SERVICE)
        protos = self._class("Answer").FromString(ask(question.SerializeToString())).files.protos
        if not protos:
            raise Error(f"the server has no {SERVICE}; is it a fusiond?", "unimplemented")
        files = {
            file.name: file for file in map(descriptor_pb2.FileDescriptorProto.FromString, protos)
        }
        while files:
            self._add(files.popitem()[1], files)
        self.methods = self._pool.FindServiceByName(SERVICE).methods_by_name

    def request(self, rpc: str) -> Any:
        """An empty request."""
        return self._class(self._method(rpc).input_type.full_name)()

    def parse_response(self, rpc: str, data: bytes) -> Any:
        return self._class(self._method(rpc).output_type.full_name).FromString(data)

    def _method(self, rpc: str) -> Any:
        if rpc not in self.methods:
            raise Error(f"the daemon has no {rpc}; it is older than this package", "unimplemented")
        return self.methods[rpc]

    def _add(self, file: Any, waiting: dict[str, Any]) -> None:
        for name in file.dependency:
            if name in waiting:
                self._add(waiting.pop(name), waiting)
        self._pool.AddSerializedFile(file.SerializeToString())

    def _class(self, name: str) -> Any:
        if name not in self._classes:
            # Protobuf has GetMessageClass since 4.22.
            make = getattr(message_factory, "GetMessageClass", None)
            make = make or message_factory.MessageFactory(self._pool).GetPrototype
            self._classes[name] = make(self._pool.FindMessageTypeByName(name))
        return self._classes[name]
