// The client's calls to a forecaster.
#include "oco/forecaster.h"

#include "tests/support/matchers.h"
#include "tests/support/server_process.h"
#include "tests/support/tables.h"

namespace oco::test {
namespace {

std::vector<v1::BlendRequest> InPieces(std::vector<std::string> tables) {
  std::vector<v1::BlendRequest> pieces(tables.size());
  for (size_t i = 0; i < tables.size(); ++i) {
    *pieces[i].mutable_forecasts() = TextTable(tables[i]);
  }
  return pieces;
}

TEST(ForecasterClientTest, ABlendOutlastsARestartAndCountsOnce) {
  const ScratchFolder folder;
  ServerProcess server({"--data-dir=" + folder.path()});
  const client::Forecaster forecaster(server.Connect(), "load");
  const auto pieces = InPieces(
      {"series,time,y,a,b / n,1,9,8,12", "series,time,y,a,b / s,1,,1,5"});
  EXPECT_THAT(Must(forecaster.Blend(pieces)).rows().columns(4).numbers(),
              ::testing::ElementsAre(10, 3));
  server.Restart();
  const v1::BlendResponse again = Must(forecaster.Blend(pieces));
  EXPECT_EQ(again.summary().new_forecasts(), 0);
  EXPECT_EQ(again.summary().open_forecasts(), 2);
  EXPECT_EQ(Must(forecaster.Get()).series(), 2);
  EXPECT_THAT(forecaster.Get("east"),
              FailsWith(absl::StatusCode::kInvalidArgument, "east"));
}

TEST(ForecasterClientTest, ABacktestKeepsNothing) {
  const ServerProcess server;
  const client::Client client = server.Connect();
  const auto pieces = InPieces({"time,y,a / 1,9,8"});
  ASSERT_OK(client::Forecaster(client).Blend(pieces));
  EXPECT_EQ(
      Must(client::Forecaster(client).Blend(pieces)).summary().new_forecasts(),
      1);
}

}  // namespace
}  // namespace oco::test
