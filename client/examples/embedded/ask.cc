// ask HOST:PORT GROUP: prints a group's newest decision.

#include <iostream>

#include "client/api/client.h"

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const auto client = fusion::client::Client::Connect({.addresses = {argv[1]}});
  const auto answer = client.ok() ? client->GetDecision(argv[2]) : client.status();
  if (!answer.ok()) {
    std::cerr << answer.status().message() << '\n';
    return 1;
  }
  std::cout << answer->decision().value() << '\n';
}
