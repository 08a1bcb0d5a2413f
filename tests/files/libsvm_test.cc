#include "tests/files/reading.h"

namespace oco::files {
namespace {

using test::Must;
using testing::ElementsAre;

TEST(LibsvmTest, EveryOrdinaryFormGivesTheSameRows) {
  const char* const forms[] = {
      "1 1:1 3:0.5\n-1\n-1 2:1\n",
      "+1 0:1 2:5e-1\n-1\n-1 1:1\n",
      "# made today\n1.0\t1:1.0  3:.5 # first\n\n-1 \n -1 2:1",
      "1 qid:7 3:0.5 1:1\r\n-1 qid:7\r\n-1 qid:8 2:1\r\n",
  };
  for (const char* form : forms) {
    SCOPED_TRACE(form);
    const Contents read = Must(ReadBytes(form));
    EXPECT_EQ(read.schema.dimension, 3);
    EXPECT_THAT(read.columns, ElementsAre(0, 2, 1));
    EXPECT_THAT(read.values, ElementsAre(1, 0.5, 1));
    EXPECT_THAT(read.targets, ElementsAre(1, -1, -1));
  }
}

TEST(LibsvmTest, ValuesAreLeftOutWhenAllAreOne) {
  const Contents read = Must(ReadBytes("1 2:1 5:1.0\n"));
  EXPECT_THAT(read.columns, ElementsAre(1, 4));
  EXPECT_TRUE(read.values.empty());
}

TEST(LibsvmTest, TheLastRowCanDecideTheFirstIndexAndTheDimension) {
  std::string bytes;
  for (int i = 0; i < 10'000; ++i) bytes += "1 1:1\n";
  const Contents read = Must(ReadBytes(bytes + "1 0:1 9:1\n"));
  EXPECT_EQ(read.columns[0], 1);
  EXPECT_EQ(read.schema.dimension, 10);
}

TEST(LibsvmTest, TheFirstIndexCanBeGiven) {
  EXPECT_THAT(Must(ReadBytes("1 2:1\n", {.first_index = 0})).columns,
              ElementsAre(2));
  EXPECT_THAT(ReadBytes("1 0:1\n", {.first_index = 1}),
              IsRefused("--first-index 0"));
}

TEST(LibsvmTest, ABadLineIsRefusedByItsNumber) {
  for (const char* line :
       {"1 2:1 2:3", "1 2:x", "1 2:", "1 :2", "1 -2:1", "1 2", "1 2:nan",
        "1 99999999999:1", "1,2 3:1", "2:1 3:1"}) {
    EXPECT_THAT(ReadBytes(absl::StrCat("1 1:1\n", line)), IsRefused("line 2"))
        << line;
  }
}

TEST(LibsvmTest, AnOptionForCsvIsNotIgnored) {
  EXPECT_THAT(ReadBytes("1 1:1\n", {.target = "y"}), IsRefused("is LIBSVM"));
}

}  // namespace
}  // namespace oco::files
