#include "client/cli/options/program.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cmath>
#include <cstdio>
#include <map>
#include <string>
#include <type_traits>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "client/cli/output/print.h"

namespace oco::cli {
namespace {

constexpr int kFailed = 1;
constexpr int kBadInput = 2;
constexpr int kNotFound = 3;
constexpr int kUnreachable = 4;

constexpr size_t kHelpWidth = 80;
constexpr size_t kHelpColumn = 28;

// Breaks each line of `text` at spaces, for a column that starts at `indent`.
std::string Wrap(const std::string& text, size_t indent) {
  std::vector<std::string> lines;
  for (const absl::string_view paragraph : absl::StrSplit(text, '\n')) {
    lines.emplace_back();
    bool first = true;
    for (const absl::string_view word : absl::StrSplit(paragraph, ' ')) {
      if (!first && indent + lines.back().size() + word.size() >= kHelpWidth) {
        lines.emplace_back();
        first = true;
      }
      absl::StrAppend(&lines.back(), first ? "" : " ", word);
      first = false;
    }
  }
  return absl::StrJoin(lines, "\n");
}

// Shows `--name VALUE` alone. The rest is in the option's description.
class HelpFormatter final : public CLI::Formatter {
 public:
  std::string make_option_opts(const CLI::Option* option) const override {
    const std::string value = option->get_type_name();
    return option->get_positional() || value.empty() ? "" : " " + value;
  }
};

void Store(const Flag& flag, const std::string& text, std::string& value) {
  // Most likely an unset shell variable, which must not pass for no option.
  if (text.empty()) throw CLI::ValidationError(flag.name, "the value is empty");
  const std::string& kind = flag.value.empty() ? flag.name : flag.value;
  // Paths are bytes. All other text may end up in a protobuf string.
  if (kind != "FILE" && kind != "DIR" && !IsUtf8(text)) {
    throw CLI::ValidationError(flag.name, "'" + text + "' is not UTF-8 text");
  }
  value = text;
}

void Store(const Flag& flag, const std::string& text, int64_t& value) {
  if (!absl::SimpleAtoi(text, &value)) {
    throw CLI::ValidationError(flag.name,
                               "'" + text + "' is not a whole number");
  }
}

void Store(const Flag& flag, const std::string& text, double& value) {
  if (!absl::SimpleAtod(text, &value) || !std::isfinite(value)) {
    throw CLI::ValidationError(flag.name,
                               "'" + text + "' is not a finite number");
  }
}

template <typename T>
void Store(const Flag& flag, const std::string& text, std::optional<T>& value) {
  Store(flag, text, value.emplace());
}

void Store(const Flag& flag, const std::string& text,
           std::vector<std::string>& values) {
  Store(flag, text, values.emplace_back());
}

template <typename T>
CLI::Option* AddOption(CLI::App& app, const Flag& flag, T* target) {
  std::string help = flag.help;
  if constexpr (std::is_arithmetic_v<T> || std::is_same_v<T, std::string>) {
    if (*target != T{}) absl::StrAppend(&help, " (default ", *target, ")");
  }
  if (!flag.environment.empty()) {
    absl::StrAppend(&help, " [$", flag.environment, "]");
  }
  help = Wrap(help, kHelpColumn);
  if constexpr (std::is_same_v<T, bool>) {
    return app.add_flag(flag.name, *target, help);
  } else {
    const CLI::callback_t store = [flag, target](const CLI::results_t& texts) {
      for (const std::string& text : texts) Store(flag, text, *target);
      return true;
    };
    CLI::Option* option = app.add_option(flag.name, store, help);
    if constexpr (std::is_same_v<T, std::vector<std::string>>) {
      option->take_all();
      if (option->get_positional()) option->expected(-1)->allow_extra_args();
    }
    return option->type_name(flag.value);
  }
}

void AddUsage(const Usage& usage, CLI::App& app) {
  app.description(usage.summary);
  app.footer(absl::StrCat(usage.details.empty() ? "" : Wrap(usage.details, 0),
                          usage.details.empty() ? "" : "\n\n", "Examples:\n  ",
                          absl::StrJoin(usage.examples, "\n  ")));
}

void AddFlags(Command& command, CLI::App& app) {
  Flags flags;
  command.Declare(flags);
  for (const Flag& flag : flags) {
    CLI::Option* option =
        std::visit([&](auto* target) { return AddOption(app, flag, target); },
                   flag.target);
    option->required(flag.required)->envname(flag.environment);
    if (!flag.group.empty()) option->group(flag.group);
  }
}

// Returns the parser of each command, in order.
std::vector<CLI::App*> AddCommands(
    const std::vector<std::unique_ptr<Command>>& commands, CLI::App& root) {
  struct Group {
    CLI::App* app = nullptr;
    std::vector<std::string> verbs;
    std::vector<std::string> examples;
  };
  std::map<std::string, Group> groups;
  std::vector<CLI::App*> parsers;
  for (const auto& command : commands) {
    const Usage usage = command->usage();
    const std::vector<std::string> words = absl::StrSplit(usage.name, ' ');
    CLI::App* parent = &root;
    if (words.size() > 1) {
      Group& group = groups[words[0]];
      if (group.app == nullptr) group.app = root.add_subcommand(words[0]);
      group.verbs.push_back(words[1]);
      group.examples.push_back(usage.examples.front());
      std::string summary =
          absl::StrCat(absl::StrJoin(group.verbs, " or "), " ", words[0]);
      summary[0] = absl::ascii_toupper(summary[0]);
      AddUsage({.summary = summary, .examples = group.examples}, *group.app);
      parent = group.app;
    }
    parsers.push_back(parent->add_subcommand(words.back()));
    AddUsage(usage, *parsers.back());
    AddFlags(*command, *parsers.back());
  }
  return parsers;
}

// The help to point at, such as "oco tickets drop --help".
std::string HelpCommand(const CLI::App& app) {
  const std::vector<CLI::App*> chosen = app.get_subcommands();
  return app.get_name() + " " +
         (chosen.empty() ? "--help" : HelpCommand(*chosen.front()));
}

int ExitStatus(const absl::Status& status) {
  if (status.ok()) return 0;
  Remark(absl::StrCat("oco: ", status.message()));
  switch (status.code()) {
    case absl::StatusCode::kInvalidArgument:
      return kBadInput;
    case absl::StatusCode::kNotFound:
      return kNotFound;
    case absl::StatusCode::kUnavailable:
      Remark(
          "Is oco-server running there? --server names another address, and "
          "--data-dir needs no server.");
      return kUnreachable;
    case absl::StatusCode::kDeadlineExceeded:
      return kUnreachable;
    case absl::StatusCode::kUnauthenticated:
      Remark("Give a token with --token-file or $OCO_TOKEN.");
      return kFailed;
    default:
      return kFailed;
  }
}

}  // namespace

int RunProgram(const Usage& program,
               const std::vector<std::unique_ptr<Command>>& commands, int argc,
               char** argv) {
  CLI::App app("", program.name);
  app.formatter(std::make_shared<HelpFormatter>());
  app.get_formatter()->column_width(kHelpColumn);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.group("Commands")->require_subcommand(0, 1);
  const std::vector<CLI::App*> parsers = AddCommands(commands, app);
  app.set_version_flag("--version", program.name + " " OCO_VERSION);
  AddUsage(program, app);

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  } catch (const CLI::ParseError& error) {
    Remark(absl::StrCat("oco: ", error.what()));
    Remark(absl::StrCat("See `", HelpCommand(app), "`."));
    return kBadInput;
  }

  for (size_t i = 0; i < commands.size(); ++i) {
    if (!parsers[i]->parsed()) continue;
    absl::Status status = commands[i]->Run();
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      status.Update(absl::DataLossError("cannot write to standard output"));
    }
    return ExitStatus(status);
  }
  std::fputs(app.help().c_str(), stderr);
  return kBadInput;
}

}  // namespace oco::cli
