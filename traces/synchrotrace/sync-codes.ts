/** The kinds of a synchronisation line. */
export const enum SyncCode {
  Lock = 1,
  Unlock,
  Create,
  Join,
  Barrier,
  Wait,
  Signal,
  Broadcast,
  SpinLock,
  SpinUnlock,
  SemaphoreInit,
  SemaphoreWait,
  SemaphorePost,
  SemaphoreGetValue,
  SemaphoreDestroy,
}
