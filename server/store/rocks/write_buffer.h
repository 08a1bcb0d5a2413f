#pragma once

#include <memory>

namespace rocksdb {
class MemTableRepFactory;
}

namespace oco::store::rocks {

// RocksDB's skip list, which puts off its insertions until the next read or
// flush, and then makes them in order. A fleet writes two keys for every
// learner and reads none. Inserted one by one, each of those keys would miss
// the CPU's cache a dozen times.
//
// RocksDB's own option memtable_insert_with_hint_prefix_extractor gains less.
// In version 7.8 it also corrupts the list once there is a range deletion.
std::shared_ptr<rocksdb::MemTableRepFactory> MakeWriteBufferFactory();

}  // namespace oco::store::rocks
