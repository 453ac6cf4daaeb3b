/** What the tool sends. tool/protocol.h has the same lists, and says what each entry carries. */

export const enum Operation {
  None,
  Region,
  IgnoredMarker,
  Creating,
  Create,
  Self,
  Joining,
  Joined,
  Outlived,
  Exit,
  Locked,
  ReadLocked,
  TryFailed,
  Unlock,
  Unlocking,
  Unlocked,
  Wait,
  Woke,
  Signal,
  Broadcast,
  BarrierInit,
  BarrierArrive,
  BarrierLeave,
  SemaphoreInit,
  SemaphoreTook,
  SemaphorePost,
  Notify,
  Await,
  Interrupted,
  Mark,
  DependAtMark,
  ChannelOpened,
  Sending,
  Sent,
  Received,
  Ready,
  Closing,
  Signalled,
  SuspectedSpins,
  OutsideRegion,
  UnknownEntry,
  LimitRefused,
  FirstOpenMp = 256,
}

/** Set in the kind of a lock whose call could have given up. */
export const LOCK_TRIED = 4;

export const enum ChannelKind {
  None,
  Pipe,
  Terminal,
  Tcp,
  ToServer,
  ToClient,
  Datagrams,
  Listener,
  Named,
  PosixQueue,
  SysvQueue,
  SysvSemaphore,
  Eventfd,
  Signal,
}

export function kindOfChannel(channel: number): ChannelKind {
  return Math.floor(channel / 2 ** 48);
}
