/** What is reported of either OpenMP runtime. preload/openmp/operations.h has the same lists, and says what each entry carries. */
import { Operation } from '../protocol.js';

export const enum OpenMpOperation {
  TeamJoin = Operation.FirstOpenMp,
  TeamStart,
  TeamBarrier,
  TeamCancel,
  TeamEnd,
  OrderedStart,
  OrderedEnd,
  DoacrossIndex,
  DoacrossPost,
  DoacrossWaited,
  TaskNew,
  TaskCreate,
  TaskDepend,
  TaskClone,
  TaskSwitch,
  TaskEnd,
  TaskDetach,
  EventFulfil,
  EventWaited,
  DependWait,
  DependWaited,
  ChildrenWaited,
  TaskgroupStart,
  TaskgroupEnd,
  RegionWithoutOmpt,
  DeviceRegion,
}

export const enum DependKind {
  In,
  Out,
  MutexInOutSet,
  InOutSet,
  AllMemory,
}
