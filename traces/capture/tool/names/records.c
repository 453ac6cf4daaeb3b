// SPDX-License-Identifier: GPL-2.0-or-later
#include "records.h"

static UInt objects_defined;

void data_objects_forget(void) { objects_defined = 0; }

void stream_location(const HChar *text) { reserve_with_text(RECORD_LOCATION, 0, text); }

void stream_library(const HChar *path, Addr start, SizeT size, Addr bias) {
  UInt *record = reserve_with_text(RECORD_LIBRARY, 6, path);
  put_wide(record, start);
  put_wide(record + 2, size);
  put_wide(record + 4, bias);
}

UInt stream_data_object(DataKind kind, const HChar *name, UInt location, Addr call) {
  UInt *record = reserve_with_text(RECORD_DATA_OBJECT, 4, name);
  record[0] = kind;
  record[1] = location;
  put_wide(record + 2, call);
  return objects_defined++;
}

void stream_range(const Thread *thread, UInt object, Addr start, SizeT size, ULong position) {
  UInt *record = reserve_for(thread, 8);
  record[0] = ~RECORD_RANGE;
  record[1] = object;
  put_wide(record + 2, start);
  put_wide(record + 4, size);
  put_wide(record + 6, position);
}
