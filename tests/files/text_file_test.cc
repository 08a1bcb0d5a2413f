#include <zlib.h>

#include "client/cli/files/text/decoder.h"
#include "tests/files/reading.h"

namespace oco::files {
namespace {

using test::Must;
using testing::ElementsAre;

std::string Utf16(std::u16string_view text, bool little_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(little_endian ? unit : unit >> 8);
    bytes += static_cast<char>(little_endian ? unit >> 8 : unit);
  }
  return bytes;
}

std::string Gzip(std::string text) {
  z_stream stream = {};
  deflateInit2(&stream, 6, Z_DEFLATED, 15 + 16, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, text.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(text.data());
  stream.avail_in = text.size();
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = packed.size();
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

TEST(TextFileTest, EveryEncodingGivesTheSameName) {
  for (const std::string& bytes :
       {std::string("météo,y\n1,2\n"),
        std::string("\xEF\xBB\xBFmétéo,y\n1,2\n"),
        std::string("m\xE9t\xE9o,y\n1,2\n"), Gzip("météo,y\n") + Gzip("1,2\n"),
        Utf16(u"\uFEFFmétéo,y\r\n1,2\r\n", true),
        Utf16(u"\uFEFFmétéo,y\n1,2\n", false), Utf16(u"météo,y\n1,2\n", true),
        Utf16(u"météo,y\n1,2\n", false)}) {
    const Contents read = Must(ReadBytes(bytes));
    EXPECT_THAT(read.schema.names, ElementsAre("météo"));
    EXPECT_THAT(read.targets, ElementsAre(2));
  }
}

TEST(TextFileTest, AGuessedCodePageIsAnnouncedAndCanBeNamed) {
  const std::string bytes = "y,\xE4\xE0\n1,2\n";
  EXPECT_THAT(Must(ReadBytes(bytes)).notes, testing::HasSubstr("--encoding"));
  EXPECT_THAT(Must(ReadBytes(bytes, {.encoding = "cp1251"})).schema.names,
              ElementsAre("да"));
  EXPECT_THAT(ReadBytes(bytes, {.encoding = "runes"}), IsRefused("not known"));
}

TEST(TextFileTest, ACharacterSurvivesBeingCutAnywhere) {
  Decoder decoder = Must(Decoder::Create("utf-16le"));
  std::string text;
  for (const char byte : Utf16(u"a😀é", true)) {
    decoder.Decode({&byte, 1}, /*last=*/false, text);
  }
  EXPECT_EQ(text, "a😀é");
}

// Lines of five bytes put a block's end at every place within one.
TEST(TextFileTest, LinesKeepTheirNumbersAcrossBlocks) {
  constexpr int kRows = 140'000;
  std::string bytes;
  for (int i = 0; i < kRows; ++i) bytes += "1,2\r\n";
  const Contents read = Must(ReadBytes(bytes, {.target = "1"}));
  EXPECT_EQ(read.lines.size(), kRows);
  EXPECT_EQ(read.lines.back(), kRows);
}

TEST(TextFileTest, GzipThatIsCutShortOrDamagedIsRefused) {
  std::string packed = Gzip("y,a\n1,2\n3,4\n");
  EXPECT_THAT(ReadBytes(packed.substr(0, packed.size() - 6)),
              IsRefused("cut short"));
  packed[packed.size() - 6] ^= 1;
  EXPECT_THAT(ReadBytes(packed), IsRefused("damaged"));
}

TEST(TextFileTest, AnEndlessLineIsRefused) {
  const std::string mebibyte = Gzip(std::string(1 << 20, '1'));
  std::string packed;
  for (int i = 0; i < 66; ++i) packed += mebibyte;
  EXPECT_THAT(ReadBytes(packed), IsRefused("line 1: the line is longer"));
}

TEST(DatasetTest, BatchesHaveTheSizeAskedForAfterTheRowsSkipped) {
  Dataset dataset = Must(OpenBytes("y,a\n1,0\n2,0\n3,0\n4,0\n5,0\n6,0\n"));
  std::vector<std::string> batches;
  ASSERT_OK(dataset.ForEachBatch(
      BatchSize::Exactly(2), {.begin = 1}, [&](const Batch& b) {
        batches.push_back(absl::StrJoin(b.targets, " "));
        return absl::OkStatus();
      }));
  EXPECT_THAT(batches, ElementsAre("2 3", "4 5", "6"));
}

}  // namespace
}  // namespace oco::files
