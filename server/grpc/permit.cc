#include "server/grpc/permit.h"

#include <grpc/grpc_security_constants.h>

#include "core/model/errors.h"

namespace fusion::server {
namespace {

Credentials CredentialsOf(const grpc::CallbackServerContext& context) {
  Credentials credentials;
  const auto& metadata = context.client_metadata();
  if (const auto header = metadata.find("authorization"); header != metadata.end()) {
    credentials.authorization.assign(header->second.data(), header->second.size());
  }
  const std::shared_ptr<const grpc::AuthContext> peer = context.auth_context();
  if (peer == nullptr || !peer->IsPeerAuthenticated()) return credentials;
  for (const char* property :
       {GRPC_X509_CN_PROPERTY_NAME, GRPC_PEER_DNS_PROPERTY_NAME, GRPC_PEER_URI_PROPERTY_NAME}) {
    for (const grpc::string_ref& name : peer->FindPropertyValues(property)) {
      credentials.certificate_names.emplace_back(name.data(), name.size());
    }
  }
  return credentials;
}

}  // namespace

Permit::Permit(const Access& access, const grpc::CallbackServerContext& context)
    : access_(access),
      credentials_(CredentialsOf(context)),
      generation_(access.generation()),
      caller_(access.Identify(credentials_)) {}

absl::Status Permit::May(const google::protobuf::Message& request) {
  FUSION_RETURN_IF_ERROR(Renew());
  return caller()->May(request);
}

absl::Status Permit::May(v1::Role role, absl::string_view group) {
  FUSION_RETURN_IF_ERROR(Renew());
  return caller()->May(role, group);
}

absl::Status Permit::Has(v1::Role role) {
  FUSION_RETURN_IF_ERROR(Renew());
  return caller()->Has(role);
}

absl::Status Permit::Renew() {
  if (const uint64_t generation = access_.generation(); generation != generation_) {
    generation_ = generation;
    caller_ = access_.Identify(credentials_);
  }
  return caller_.status();
}

}  // namespace fusion::server
