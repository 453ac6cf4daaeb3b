import { counted } from '../../../support/format.js';
import type { LockRecorder } from '../locks.js';
import type { Timeline } from '../timeline.js';
import { OpenMpOperation } from './operations.js';
import { TaskRecorder } from './tasks.js';
import { TeamRecorder } from './teams.js';

/** Turns the operations of OpenMP into events, whichever runtime they come from. */
export class OpenMpRecorder {
  private readonly teams: TeamRecorder;
  private readonly tasks: TaskRecorder;
  private regionsWithoutOmpt = 0;
  private deviceRegions = 0;

  constructor(timeline: Timeline, locks: LockRecorder) {
    this.teams = new TeamRecorder(timeline, locks);
    this.tasks = new TaskRecorder(timeline);
  }

  /** What the trace cannot hold of the program's use of OpenMP. */
  get warnings(): string[] {
    const { regionsWithoutOmpt, deviceRegions } = this;
    return [
      regionsWithoutOmpt > 0 &&
        `the barriers and tasks of ${counted(regionsWithoutOmpt, 'parallel region')} are not in the trace, as LLVM's OpenMP runtime did not let Reprise be its OMPT tool; unset OMP_TOOL and OMP_TOOL_LIBRARIES, and leave out any tool of the program's own`,
      deviceRegions > 0 &&
        `${counted(deviceRegions, 'OpenMP target region')} may have run on a device, whose work is not in the trace; set OMP_TARGET_OFFLOAD=disabled to keep it on the host`,
    ].filter((warning) => warning !== false);
  }

  // prettier-ignore
  perform(thread: number, operation: OpenMpOperation, first: number, second: number): unknown {
    const { teams, tasks } = this;
    switch (operation) {
      case OpenMpOperation.TeamJoin: return tasks.addImplicit(second, teams.join(thread, first));
      case OpenMpOperation.TeamStart: return teams.start(first, second);
      case OpenMpOperation.TeamBarrier: return teams.passBarrier(first, second);
      case OpenMpOperation.TeamCancel: return teams.cancel(first);
      case OpenMpOperation.TeamEnd: return tasks.forget(teams.end(first));
      case OpenMpOperation.OrderedStart: return teams.setInOrderedPart(thread, first, second, true);
      case OpenMpOperation.OrderedEnd: return teams.setInOrderedPart(thread, first, second, false);
      case OpenMpOperation.DoacrossIndex: return teams.addIndex(thread, first);
      case OpenMpOperation.DoacrossPost: return teams.postIteration(thread, first, second);
      case OpenMpOperation.DoacrossWaited: return teams.awaitIteration(thread, first, second);
      case OpenMpOperation.TaskNew: return tasks.add(thread, first, second);
      case OpenMpOperation.TaskCreate: return tasks.create(thread, first, second);
      case OpenMpOperation.TaskDepend: return tasks.depend(thread, first, second);
      case OpenMpOperation.TaskClone: return tasks.clone(first, second);
      case OpenMpOperation.TaskSwitch: return tasks.switch(thread, first, second);
      case OpenMpOperation.TaskEnd: return tasks.end(thread, first, second);
      case OpenMpOperation.TaskDetach: return tasks.detach(first, second);
      case OpenMpOperation.EventFulfil: return tasks.fulfil(thread, first);
      case OpenMpOperation.EventWaited: return tasks.awaitEvent(thread, first);
      case OpenMpOperation.DependWait: return tasks.startWait(thread);
      case OpenMpOperation.DependWaited: return tasks.finishWait(thread);
      case OpenMpOperation.ChildrenWaited: return tasks.awaitChildren(thread, first);
      case OpenMpOperation.TaskgroupStart: return tasks.startGroup(thread, first);
      case OpenMpOperation.TaskgroupEnd: return tasks.endGroup(thread, first);
      case OpenMpOperation.RegionWithoutOmpt: return this.regionsWithoutOmpt++;
      case OpenMpOperation.DeviceRegion: return this.deviceRegions++;
    }
  }
}
