#include "client/ctl/command.h"

int main(int argc, char** argv) {
  fusion::ctl::Commands commands;
  fusion::ctl::AddReplayCommand(commands);
  fusion::ctl::AddSelectCommand(commands);
  fusion::ctl::AddSimulateCommand(commands);
  fusion::ctl::AddQueryCommands(commands);
  fusion::ctl::AddExplainCommand(commands);
  fusion::ctl::AddDecisionCommands(commands);
  fusion::ctl::AddAdminCommands(commands);
  fusion::ctl::AddLabelCommand(commands);
  fusion::ctl::AddModelCommands(commands);
  fusion::ctl::AddCompletionCommand(commands);
  return commands.Run(argc, argv);
}
