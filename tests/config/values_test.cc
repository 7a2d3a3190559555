#include "config/values.h"

#include <gtest/gtest.h>

#include "config/address.h"
#include "fusion/v1/reputation.pb.h"
#include "fusion/v1/settings.pb.h"

namespace fusion::config {
namespace {

using core::kSecond;

TEST(Values, AnEnumIsAWordWithoutItsPrefix) {
  EXPECT_EQ(EnumWord(v1::ESTIMATOR_FIRST_ORDER), "first_order");
  EXPECT_EQ(EnumWord(v1::SENSOR_STATE_OK), "ok");
  EXPECT_EQ(EnumWord(*v1::Kind_descriptor(), 77), "77");
  for (const char* word : {"first-order", "First_Order", "ESTIMATOR_FIRST_ORDER"}) {
    EXPECT_EQ(ParseEnumWord(*v1::Estimator_descriptor(), word), v1::ESTIMATOR_FIRST_ORDER) << word;
  }
  EXPECT_FALSE(ParseEnumWord(*v1::Estimator_descriptor(), "order"));
}

TEST(Values, ADurationNeedsAUnitAndMayCountDays) {
  EXPECT_EQ(ParseDuration("250ms"), kSecond / 4);
  EXPECT_EQ(ParseDuration("7d"), 604'800 * kSecond);
  EXPECT_EQ(ParseDuration("1d12h"), 129'600 * kSecond);
  EXPECT_EQ(ParseDuration("0"), 0);
  for (const char* text : {"", "5", "d", "inf", "nand", "1e9d", "2 weeks"}) {
    EXPECT_FALSE(ParseDuration(text)) << text;
  }
  EXPECT_EQ(DurationText(604'800 * kSecond), "7d");
}

TEST(Values, ASizeTakesBinaryAndDecimalUnits) {
  EXPECT_EQ(ParseBytes("256MiB"), 268'435'456);
  EXPECT_EQ(ParseBytes("1.5 GB"), 1'500'000'000);
  EXPECT_EQ(ParseBytes("18446744073709551615"), UINT64_MAX);
  for (const char* text : {"", "MiB", "-1KiB", "1e30TiB", "nanB", "4M"}) {
    EXPECT_FALSE(ParseBytes(text)) << text;
  }
  EXPECT_EQ(BytesText(3 << 20), "3MiB");
  EXPECT_EQ(BytesText(1025), "1025");
}

TEST(Address, HasAHostAndAPort) {
  for (const char* text : {"127.0.0.1:0", "[::1]:7878", "fusion-1.example:65535"}) {
    EXPECT_EQ(AddressText(ParseAddress(text).value()), text);
  }
  EXPECT_EQ(ParseAddress(":80").value().host, "0.0.0.0");
  for (const char* text : {"", "7878", "host:", "host:65536", "::1:80", "http://host:80", "[]:1"}) {
    EXPECT_FALSE(ParseAddress(text)) << text;
  }
}

TEST(Address, OnlyThisMachineIsLoopback) {
  for (const char* host : {"localhost", "127.0.0.1", "127.9.9.9", "::1"}) {
    EXPECT_TRUE(IsLoopback(host)) << host;
  }
  for (const char* host :
       {"0.0.0.0", "::", "128.0.0.1", "127.0.0.1.example", "localhost.example"}) {
    EXPECT_FALSE(IsLoopback(host)) << host;
  }
}

}  // namespace
}  // namespace fusion::config
