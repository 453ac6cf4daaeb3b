// SPDX-License-Identifier: GPL-2.0-or-later
#include "dependencies.h"

#include "protocol.h"
#include "stream.h"

Bool depending_at_mark;

static void make_room_for(Thread *reader, UInt writer) {
  UInt count = 2 * writer + 2;
  reader->seen = VG_(realloc)("reprise.seen", reader->seen, count * sizeof *reader->seen);
  VG_(memset)(reader->seen + reader->seen_count, 0, (count - reader->seen_count) * sizeof *reader->seen);
  reader->seen_count = count;
}

RARE void depend_on_news(Thread *reader, Stamp write) {
  UInt number = writer_of(write);
  ULong position = position_of(write);
  Thread *writer = thread_numbered(number);
  if (position > writer->position && writer->held > 0) {
    // One of the blocks that are held back wrote it. They are work after all, and it may be the last of them.
    writer->revealed = True;
    position = writer->position + writer->held;
  }
  if (number >= reader->seen_count) make_room_for(reader, number);
  reader->seen[number] = position;
  if (depending_at_mark) stream_operation(reader, OP_DEPEND_AT_MARK, number, position);
  else stream_dependency(reader, number, position);
}
