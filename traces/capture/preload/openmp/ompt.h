// SPDX-License-Identifier: GPL-2.0-or-later
// The part of OMPT, OpenMP's interface for tools, that is used here. The specification fixes these numbers
// and layouts. Its header, omp-tools.h, comes only with LLVM, and the wrappers must build without that.
#pragma once

#include <stdint.h>

// The word that a tool may keep with a region or task.
typedef union {
  uint64_t value;
  void *pointer;
} OmptData;

typedef struct {
  OmptData variable;
  int kind;
} OmptDependence;

typedef void (*OmptFunction)(void);
typedef OmptFunction (*OmptLookUp)(const char *name);
typedef int (*OmptSetCallback)(int event, OmptFunction callback);

typedef struct {
  int (*initialise)(OmptLookUp look_up, int initial_device, OmptData *tool);
  void (*finalise)(OmptData *tool);
  OmptData data;
} OmptTool;

enum {
  OMPT_ON_PARALLEL_BEGIN = 3,
  OMPT_ON_PARALLEL_END = 4,
  OMPT_ON_TASK_CREATE = 5,
  OMPT_ON_TASK_SCHEDULE = 6,
  OMPT_ON_IMPLICIT_TASK = 7,
  OMPT_ON_SYNC_REGION_WAIT = 16,
  OMPT_ON_DEPENDENCES = 18,
  OMPT_ON_WORK = 20,
  OMPT_ON_SYNC_REGION = 23,
  OMPT_ON_CANCEL = 30,
  OMPT_ON_REDUCTION = 31,
};

// What setting a callback returns if the runtime reports every such event.
enum { OMPT_SET_ALWAYS = 5 };

enum { OMPT_BEGIN = 1, OMPT_END };

// The other kinds of synchronisation region are barriers.
enum { OMPT_SYNC_TASKWAIT = 5, OMPT_SYNC_TASKGROUP, OMPT_SYNC_REDUCTION };

// From OpenMP 5.2, a loop's kind gives its schedule.
enum { OMPT_WORK_LOOP = 1, OMPT_WORK_LOOP_STATIC = 10, OMPT_WORK_LOOP_OTHER = 13 };

// Flags. A task with the second is a wait for dependences.
enum { OMPT_TASK_INITIAL = 0x1, OMPT_TASK_TASKWAIT = 0x10 };
enum { OMPT_CANCEL_PARALLEL = 0x1, OMPT_CANCEL_ACTIVATED = 0x10 };

// What has become of a task.
enum {
  OMPT_TASK_COMPLETE = 1,
  OMPT_TASK_YIELD,
  OMPT_TASK_CANCEL,
  OMPT_TASK_DETACH,
  OMPT_TASK_EARLY_FULFIL,
  OMPT_TASK_LATE_FULFIL,
  OMPT_TASK_SWITCH,
  OMPT_TASKWAIT_COMPLETE,
};

enum {
  OMPT_DEPEND_IN = 1,
  OMPT_DEPEND_MUTEXINOUTSET = 4,
  OMPT_DEPEND_SOURCE,
  OMPT_DEPEND_SINK,
  OMPT_DEPEND_INOUTSET,
  OMPT_DEPEND_OUT_ALL_MEMORY = 34,
  OMPT_DEPEND_INOUT_ALL_MEMORY,
};

#pragma GCC visibility push(hidden)

// The callbacks of ompt-teams.c.
void on_parallel_begin(OmptData *task, const void *frame, OmptData *region, unsigned threads, int flags,
                       const void *code);
void on_parallel_end(void);
void on_implicit_task(int endpoint, OmptData *region, OmptData *task, unsigned size, unsigned index,
                      int flags);
void on_sync_region(int kind, int endpoint, OmptData *region, OmptData *task);
void on_sync_region_wait(int kind, int endpoint);
void on_work(int kind, int endpoint);
void on_cancel(OmptData *task, int flags);
void on_reduction(int kind, int endpoint);

// The number of the thread's present task, which has this word or a copy of it.
uintptr_t number_of(const OmptData *task);

// The callbacks of ompt-tasks.c.
void on_task_create(OmptData *parent, const void *frame, OmptData *task, int flags, int has_dependences,
                    const void *code);
void on_dependences(OmptData *task, const OmptDependence *dependences, int count);
void on_task_schedule(OmptData *prior, int status, OmptData *next);

#pragma GCC visibility pop
