// An OMPT tool that only says that it was started.
#include <stdio.h>

static int initialise(void) { return puts("own tool") >= 0; }
static void finalise(void) {}

void *ompt_start_tool(void) {
  static void *tool[3] = {initialise, finalise};
  return tool;
}
