/* SPDX-License-Identifier: MIT
 *
 * Marks the region of interest for `reprise capture --region markers`. Any thread may call these, and pairs
 * may nest or repeat. Outside a capture they cost a few instructions and do nothing.
 */
#ifndef REPRISE_H
#define REPRISE_H

#include <valgrind/valgrind.h>

#define REPRISE_BEGIN() VALGRIND_DO_CLIENT_REQUEST_STMT(VG_USERREQ_TOOL_BASE('R', 'P'), 0, 0, 0, 0, 0)
#define REPRISE_END() VALGRIND_DO_CLIENT_REQUEST_STMT(VG_USERREQ_TOOL_BASE('R', 'P') + 1, 0, 0, 0, 0, 0)

#endif
