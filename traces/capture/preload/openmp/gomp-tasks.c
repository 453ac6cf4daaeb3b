// SPDX-License-Identifier: GPL-2.0-or-later
// Wrappers of libgomp's tasks. libgomp is given a stand-in for a task's code, and a header before the task's
// data that tells the stand-in which task it is. It gets a function to copy the data only if the program gave
// one, as it cannot cancel a task that has one, and keeps all such tasks of a taskloop on the stack at once.
#include <stdlib.h>
#include <string.h>

#include "gomp.h"

// The arguments that GOMP_task and GOMP_taskloop share, and those of each.
enum { BODY, DATA, COPY, SIZE, ALIGNMENT };
enum { TASK_FLAGS = 6, TASK_DEPENDS, TASK_EVENT = 9 };
enum { LOOP_FLAGS = 5, LOOP_TASKS, LOOP_START = 8, LOOP_END, LOOP_STEP };

// From GCC's gomp-constants.h.
enum {
  FLAG_DEPEND = 1 << 3,
  FLAG_UP = 1 << 8,
  FLAG_GRAINSIZE = 1 << 9,
  FLAG_NO_GROUP = 1 << 11,
  FLAG_REDUCTION = 1 << 12,
  FLAG_DETACH = 1 << 13,
  FLAG_STRICT = 1 << 14,
};

// Larger data is put behind its header on the heap, so that the program's stack need not hold it twice.
#define MOST_STACK_BYTES 256

typedef struct Header {
  // libgomp reaches into the start of a task's data: for a loop's bounds and reductions, or an event's
  // handle.
  Word start[3];
  Body body;
  Word task;
  // libgomp runs an undeferred task on the header that it was given, which then stands for the program's
  // data.
  const struct Header *given;
  void *given_data;
  uint32_t data_offset;
  bool is_loop, is_detached;
} Header;

// What `copy_task` makes a task from.
typedef struct {
  Header header;
  void (*copy)(void *, void *);
  const Word *depends;
} Source;

// If a thread ends a task before the call that creates it returns, the task was undeferred.
static THREAD_LOCAL Word last_ended;

void run_task_body(Word task, Body body, void *data) {
  Word outer = member.task;
  member.task = task;
  leave(true, OP_TASK_SWITCH, outer, task);
  body(data);
  enter(OP_TASK_END, task, 0);
  member.task = outer;
  last_ended = task;
  take_turn();
}

static void run_task(const Header *header) {
  Word *data = header == header->given ? header->given_data : (char *)header + header->data_offset;
  Word task = header->task;
  if (header->is_loop) {
    data[0] = header->start[0];
    data[1] = header->start[1];
    task = new_id();
    report(OP_TASK_CLONE, task, header->task);
  }
  if (header->is_detached) {
    if (header->given && data) data[0] = header->start[0];
    report(OP_TASK_DETACH, task, header->start[0]);
  }
  run_task_body(task, header->body, data);
}

static void create(Header *header, const Word *depends, Word count) {
  header->task = new_task(depends);
  has_tasks = true;
  report(OP_TASK_CREATE, (Word)header->body, count);
}

static void copy_task(Header *header, Source *source) {
  void *data = source->header.given_data;
  if (source->header.is_detached && data) *(Word *)data = source->header.start[0];
  leave(true, OP_NONE, 0, 0);
  source->copy((char *)header + source->header.data_offset, data);
  enter(OP_NONE, 0, 0);
  create(&source->header, source->depends, 1);
  *header = source->header;
}

static void proceed_without_copy(Call *call, const Header *pattern, Word data_size) {
  Word size = pattern->data_offset + data_size;
  Word on_stack[size <= MOST_STACK_BYTES ? size / sizeof(Word) + 1 : 1];
  Header *header = size <= MOST_STACK_BYTES ? (void *)on_stack : malloc(size);
  if (!header) abort();
  *header = *pattern;
  header->given = header;
  if (data_size > 0) memcpy((char *)header + header->data_offset, header->given_data, data_size);
  call->arguments[DATA] = (Word)header;
  proceed(call);
  if (size > MOST_STACK_BYTES) free(header);
}

// `count` is how many tasks the call makes.
static void proceed_with_header(Call *call, Source *source, Word count) {
  Word *arguments = call->arguments;
  Header *header = &source->header;
  Word data_size = arguments[SIZE];
  Word alignment = arguments[ALIGNMENT] > sizeof(Word) ? arguments[ALIGNMENT] : sizeof(Word);
  header->body = (Body)arguments[BODY];
  header->given_data = (void *)arguments[DATA];
  header->data_offset = (sizeof(Header) + alignment - 1) / alignment * alignment;
  source->copy = (void (*)(void *, void *))arguments[COPY];
  arguments[BODY] = (Word)run_task;
  arguments[SIZE] += header->data_offset;
  arguments[ALIGNMENT] = alignment;
  if (source->copy) {
    arguments[DATA] = (Word)source;
    arguments[COPY] = (Word)copy_task;
    proceed(call);
  } else {
    if (count > 0) create(header, source->depends, count);
    proceed_without_copy(call, header, data_size);
  }
}

HANDLER task(Call *call) {
  if (!enter_in_turn(OP_NONE, 0, 0)) return proceed(call);
  unsigned flags = call->arguments[TASK_FLAGS];
  Source source = {.header.is_detached = flags & FLAG_DETACH};
  if (flags & FLAG_DEPEND) source.depends = (const Word *)call->arguments[TASK_DEPENDS];
  proceed_with_header(call, &source, 1);
  if (source.header.is_detached && source.header.task) {
    Word event = *(const Word *)call->arguments[TASK_EVENT];
    // The creator of an undeferred task waits for its event. That of a deferred one may fulfil it at once.
    if (last_ended == source.header.task) report(OP_EVENT_WAITED, event, 0);
    else report(OP_TASK_DETACH, source.header.task, event);
  }
  leave(true, OP_NONE, 0, 0);
  return 0;
}

static Word count_iterations(const Call *call, bool is_signed) {
  Word start = call->arguments[LOOP_START], end = call->arguments[LOOP_END],
       step = call->arguments[LOOP_STEP];
  bool is_up = is_signed ? (intptr_t)step > 0 : call->arguments[LOOP_FLAGS] & FLAG_UP;
  Word low = is_up ? start : end, high = is_up ? end : start;
  if (is_signed ? (intptr_t)low >= (intptr_t)high : low >= high) return 0;
  return (high - low - 1) / (is_up ? step : -step) + 1;
}

// As libgomp divides a loop.
static Word count_tasks(const Call *call, Word iterations) {
  Word flags = call->arguments[LOOP_FLAGS], asked = call->arguments[LOOP_TASKS];
  if (iterations == 0) return 0;
  if (flags & FLAG_GRAINSIZE) {
    if (flags & FLAG_STRICT) return (iterations - 1) / asked + 1;
    return iterations > asked ? iterations / asked : 1;
  }
  if (asked == 0) asked = member.team ? member.team_size : 1;
  return asked < iterations ? asked : iterations;
}

HANDLER task_loop(Call *call, bool is_signed) {
  unsigned flags = call->arguments[LOOP_FLAGS];
  bool is_group = !(flags & FLAG_NO_GROUP);
  if (!enter_in_turn(is_group ? OP_TASKGROUP_START : OP_NONE, member.task, 0)) return proceed(call);
  Source source = {.header.is_loop = true};
  if (flags & FLAG_REDUCTION) source.header.start[2] = ((const Word *)call->arguments[DATA])[2];
  proceed_with_header(call, &source, count_tasks(call, count_iterations(call, is_signed)));
  leave(true, is_group ? OP_TASKGROUP_END : OP_NONE, member.task, 0);
  return 0;
}

WRAP_GOMP(GOMP_task, task(call))
WRAP_GOMP(GOMP_taskloop, task_loop(call, true))
WRAP_GOMP(GOMP_taskloop_ull, task_loop(call, false))
