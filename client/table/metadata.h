// Finds the columns of numbers that measure nothing: identifiers, positions, counters and clocks.

#ifndef CLIENT_TABLE_METADATA_H_
#define CLIENT_TABLE_METADATA_H_

#include <map>
#include <string>

#include "client/table/columns.h"

namespace fusion::table {

// Whether the name is that of an identifier, as "stationId" and "Serial No." are and "humid" is
// not.
bool NamesIdentifier(const Column& column);

// Among the columns that are neither taken nor asked for: each one's index, and a reason that can
// follow "which ". A name counts only where the values bear it out.
std::map<int, std::string> FindMetadata(const Columns& columns);

}  // namespace fusion::table

#endif  // CLIENT_TABLE_METADATA_H_
