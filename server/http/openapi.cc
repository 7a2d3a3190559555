#include "server/http/openapi.h"

#include <string>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "config/fields.h"
#include "config/json_forms.h"
#include "config/values.h"
#include "server/http/json_schemas.h"
#include "server/http/routes.h"
#include "server/http/watch_route.h"

namespace fusion::server {
namespace {

// The parts that no route and no proto file tells.
constexpr char kDocumentFrame[] = R"({
  "openapi": "3.0.3",
  "info": {
    "title": "fusiond",
    "description": "Turns many unreliable sensors into one answer. Answers are not proto3's JSON: names are snake_case, zeros and empty lists are printed, enums are lower-case words, counters are numbers, NaN is null, and times are nanoseconds since 1970 as strings of digits. Later releases may add fields and words. Requests may also use every form of proto3's JSON."
  },
  "components": {
    "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    "responses": {
      "Error": {
        "description": "The request has failed. Only a 503 is worth sending again.",
        "content": {"application/json": {"schema": {
          "type": "object",
          "required": ["error"],
          "properties": {"error": {"type": "string", "description": "The cause."}}
        }}}
      }
    }
  }
})";

constexpr char kEventsDescription[] =
    "Server-sent events. The first is named `begin`. Each one without a name has a decision as its "
    "data, which x-event-data describes, and the decision's time_ns as its id. One named `failure` "
    "has `error` and `status`, and is the last.";

// Null if the endpoint is no RPC.
const google::protobuf::MethodDescriptor* MethodOf(const Endpoint& endpoint) {
  const auto& service = *v1::BackupRequest::descriptor()->file()->service(0);
  for (int i = 0; endpoint.request != nullptr && i < service.method_count(); ++i) {
    const auto* method = service.method(i);
    if (method->input_type() == endpoint.request() && !method->client_streaming()) return method;
  }
  return nullptr;
}

bool TakesJsonBody(const Route& route) {
  return route.endpoint.request != nullptr && route.method != "GET" && route.method != "DELETE";
}

class OpenApiWriter {
 public:
  std::string Write() {
    Json document = Json::parse(kDocumentFrame);
    document["info"]["version"] = FUSIOND_VERSION;
    for (const Route& route : Routes()) {
      document["paths"][std::string(route.path)][absl::AsciiStrToLower(route.method)] =
          Operation(route);
    }
    document["components"]["schemas"] = schemas_.components();
    return document.dump(/*indent=*/1) + "\n";
  }

 private:
  using Json = nlohmann::json;
  using Side = JsonSchemas::Side;

  Json Operation(const Route& route) {
    const Endpoint& endpoint = route.endpoint;
    const auto* method = MethodOf(endpoint);
    Json operation = {
        {"operationId", UniqueName(method ? method->name() : std::string(endpoint.name))},
        {"summary", method ? comments_.Of(*method) : std::string(endpoint.summary)},
        {"parameters", ParametersOf(route)}};
    if (route.role != v1::ROLE_NONE) {
      operation["description"] =
          absl::StrCat("It needs at least the ", config::EnumWord(route.role), " role.");
      // The empty entry stands for a client certificate, or a daemon that asks for nothing.
      operation["security"] = Json::parse(R"([{"token": []}, {}])");
    }
    if (TakesJsonBody(route)) {
      operation["requestBody"]["content"]["application/json"]["schema"] =
          schemas_.Reference(*endpoint.request(), Side::kRequest);
    } else if (!endpoint.body_type.empty()) {
      operation["requestBody"]["content"][std::string(endpoint.body_type)]["schema"] = {
          {"type", "string"}, {"format", "binary"}};
    }
    operation["responses"][endpoint.content_type.empty() ? "204" : "200"] = Success(endpoint);
    operation["responses"]["default"]["$ref"] = "#/components/responses/Error";
    return operation;
  }

  // Several routes may lead to one RPC.
  std::string UniqueName(const std::string& name) {
    std::string unique = name;
    for (int count = 2; !names_.insert(unique).second; ++count) unique = absl::StrCat(name, count);
    return unique;
  }

  Json ParametersOf(const Route& route) {
    const Endpoint& endpoint = route.endpoint;
    Json fields = Json::object();
    if (endpoint.request != nullptr) {
      fields = schemas_.Properties(*endpoint.request(), Side::kRequest);
    }
    Json parameters = Json::array();
    for (absl::string_view part : absl::StrSplit(route.path, '/')) {
      if (!absl::ConsumePrefix(&part, "{")) continue;
      const std::string name(absl::StripSuffix(part, "}"));
      parameters.push_back(Parameter(name, "path", fields.value(name, Json{{"type", "string"}})));
      parameters.back()["required"] = true;
      fields.erase(name);
    }
    if (TakesJsonBody(route)) return parameters;
    for (const auto& [name, schema] : fields.items()) {
      if (config::IsSection(*config::FindJsonKey(*endpoint.request(), name).field)) continue;
      parameters.push_back(Parameter(name, "query", schema));
      // A list is one parameter, with commas.
      if (schema.contains("items")) parameters.back()["explode"] = false;
    }
    if (endpoint.content_type == kEventStreamType) {
      parameters.push_back(
          Parameter("Last-Event-ID", "header",
                    {{"type", "string"},
                     {"description", "Resumes after this event, whatever the query says."}}));
    }
    return parameters;
  }

  static Json Parameter(const std::string& name, const char* place, Json schema) {
    Json parameter = {{"name", name}, {"in", place}};
    if (schema.contains("description")) parameter["description"] = schema["description"];
    schema.erase("description");
    parameter["schema"] = std::move(schema);
    return parameter;
  }

  Json Success(const Endpoint& endpoint) {
    Json response = {{"description", "Success."}};
    if (endpoint.content_type.empty()) return response;
    Json& content = response["content"][std::string(endpoint.content_type)];
    content["schema"]["type"] = endpoint.content_type == "application/json" ? "object" : "string";
    if (endpoint.response == nullptr) return response;
    const bool events = endpoint.content_type == kEventStreamType;
    content[events ? "x-event-data" : "schema"] =
        schemas_.Reference(*endpoint.response(), Side::kAnswer);
    if (events) response["description"] = kEventsDescription;
    return response;
  }

  ProtoComments comments_;
  JsonSchemas schemas_{&comments_};
  absl::flat_hash_set<std::string> names_;
};

}  // namespace

Admission ServeOpenApi(const HttpHead& /*head*/, const HttpCall& /*call*/) {
  static const std::string document = OpenApiWriter().Write();
  return HttpResponse{.content_type = "application/json", .body = document};
}

}  // namespace fusion::server
