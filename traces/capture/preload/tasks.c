// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of libgomp's tasks. A task is given a stand-in for its body and for the copying of its data, and a
// header before its data that tells them what they stand in for. The header's address names the task.
#include <string.h>

#include "openmp-operations.h"
#include "wrap.h"

// The arguments that GOMP_task and GOMP_taskloop share, and those in which they differ.
enum { BODY, DATA, COPY, SIZE, ALIGNMENT, LOOP_FLAGS = 5, TASK_FLAGS = 6, TASK_DEPENDS = 7 };
enum { FLAG_DEPEND = 1 << 3, FLAG_NO_GROUP = 1 << 11, FLAG_REDUCTION = 1 << 12, FLAG_DETACH = 1 << 13 };
enum { DEPEND_IN = 1 };

typedef struct {
  // libgomp reaches into the start of a task's data: for a loop's bounds and reductions, and a detach handle.
  Word start[3];
  void (*body)(void *);
  Word data_offset;
  bool is_loop;
} Header;

typedef struct {
  Header header;
  void *data;
  void (*copy)(void *, void *);
  Word size;
  bool detached;
  const Word *depends;
} Source;

// The list starts with its length and the number of outputs. A newer form starts with 0, counts three kinds,
// and ends with pointers to pairs of an address and its kind.
static void report_depends(const Word *list) {
  bool newer = list[0] == 0;
  Word count = list[newer], outputs = newer ? list[2] + list[3] : list[1];
  Word plain = newer ? outputs + list[4] : count;
  const Word *entries = list + (newer ? 5 : 2);
  for (Word i = 0; i < count; i++) {
    const Word *pair = (const Word *)entries[i];
    if (i < plain) report(OP_TASK_DEPENDS, entries[i], i < outputs);
    else report(OP_TASK_DEPENDS, pair[0], pair[1] != DEPEND_IN);
  }
}

static void copy_task(Header *task, const Source *source) {
  void *data = (char *)task + source->header.data_offset;
  *task = source->header;
  if (source->detached && source->data) *(Word *)source->data = source->header.start[0];
  if (source->copy) {
    leave(true, OP_NONE, 0, 0);
    source->copy(data, source->data);
    enter(OP_NONE, 0, 0);
  } else if (source->size > 0) {
    memcpy(data, source->data, source->size);
  }
  report(OP_TASK_CREATE, (Word)task, (Word)task->body);
  if (source->depends) report_depends(source->depends);
}

static void run_task(Header *task) {
  void *data = (char *)task + task->data_offset;
  if (task->is_loop) memcpy(data, task->start, 2 * sizeof(Word));
  leave(true, OP_TASK_START, (Word)task, 0);
  task->body(data);
  enter_in_turn(OP_TASK_END, 0, 0);
}

static void proceed_with_header(Call *call, Source *source) {
  Word *arguments = call->arguments;
  Word alignment = arguments[ALIGNMENT] > sizeof(Word) ? arguments[ALIGNMENT] : sizeof(Word);
  source->header.body = (void (*)(void *))arguments[BODY];
  source->header.data_offset = (sizeof(Header) + alignment - 1) / alignment * alignment;
  source->data = (void *)arguments[DATA];
  source->copy = (void (*)(void *, void *))arguments[COPY];
  source->size = arguments[SIZE];
  arguments[BODY] = (Word)run_task;
  arguments[DATA] = (Word)source;
  arguments[COPY] = (Word)copy_task;
  arguments[SIZE] += source->header.data_offset;
  arguments[ALIGNMENT] = alignment;
  proceed(call);
}

static Word task(Call *call) {
  if (!enter_in_turn(OP_NONE, 0, 0)) return proceed(call);
  unsigned flags = call->arguments[TASK_FLAGS];
  Source source = {.detached = flags & FLAG_DETACH};
  if (flags & FLAG_DEPEND) source.depends = (const Word *)call->arguments[TASK_DEPENDS];
  proceed_with_header(call, &source);
  leave(true, OP_NONE, 0, 0);
  return 0;
}

static Word task_loop(Call *call) {
  unsigned flags = call->arguments[LOOP_FLAGS];
  bool grouped = !(flags & FLAG_NO_GROUP);
  if (!enter(grouped ? OP_GROUP_START : OP_NONE, 0, 0)) return proceed(call);
  Source source = {.header.is_loop = true};
  if (flags & FLAG_REDUCTION) source.header.start[2] = ((const Word *)call->arguments[DATA])[2];
  proceed_with_header(call, &source);
  leave(true, grouped ? OP_GROUP_END : OP_NONE, 0, 0);
  return 0;
}

// A thread that waits runs tasks meanwhile, and which ones depends on who is furthest behind.
static Word schedule(const Call *call, Operation afterwards) {
  bool entered = enter_in_turn(OP_NONE, 0, 0);
  proceed(call);
  leave(entered, afterwards, 0, 0);
  return 0;
}

WRAP(libgompZa, GOMP_task, task(call))
WRAP(libgompZa, GOMP_taskloopZa, task_loop(call))
WRAP(libgompZa, GOMP_taskwaitZa, schedule(call, OP_TASK_WAITED))
WRAP(libgompZa, GOMP_taskyield, schedule(call, OP_NONE))
WRAP(libgompZa, GOMP_taskgroup_start, schedule(call, OP_GROUP_START))
WRAP(libgompZa, GOMP_taskgroup_end, schedule(call, OP_GROUP_END))
