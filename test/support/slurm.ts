/** A real Slurm of one node, with its own configuration, key and sockets, that listens on 127.0.0.1 only. */
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { vi } from 'vitest';
import { findTool } from './tools.js';

export const HAS_SLURM = ['munged', 'slurmctld', 'slurmd', 'sbatch'].every(findTool);

export const MAX_ARRAY_SIZE = 3;

async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function configuration(folder: string, extra: string) {
  const [controllerPort, nodePort] = await freePorts(2);
  const { username } = userInfo();
  return `
ClusterName=reprise
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=${controllerPort}
SlurmdPort=${nodePort}
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=${username}
SlurmdUser=${username}
AuthInfo=socket=${folder}/munge.socket
StateSaveLocation=${folder}/state
SlurmdSpoolDir=${folder}/spool
SlurmctldPidFile=${folder}/slurmctld.pid
SlurmdPidFile=${folder}/slurmd.pid
SlurmctldLogFile=${folder}/slurmctld.log
SlurmdLogFile=${folder}/slurmd.log
PlugStackConfig=${folder}/no-plugins.conf
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
TaskProlog=${folder}/prolog.sh
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
KillWait=1
MaxArraySize=${MAX_ARRAY_SIZE}
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000
PartitionName=main Nodes=node Default=YES
PartitionName=other Nodes=node
PartitionName=short Nodes=node MaxTime=1
PartitionName=down Nodes=node State=DOWN
${extra}
`;
}

/** `extra` holds further lines for slurm.conf. */
export async function startSlurm(folder: string, extra = '') {
  const env = { SLURM_CONF: join(folder, 'slurm.conf') };
  const options = { env: { ...process.env, ...env } };
  const call = (command: string, ...args: string[]) =>
    execFileSync(command, args, { ...options, encoding: 'utf8', stdio: 'pipe' }).trim();
  const daemons = [];
  const start = (name: string, ...args: string[]) => {
    const daemon = spawn(findTool(name), args, { ...options, stdio: 'ignore' });
    daemons.unshift({ daemon, exit: once(daemon, 'exit') });
  };
  const patiently = { timeout: 60_000, interval: 200 };

  /** Shell lines that each job runs before its script. */
  const beforeEachJob = (lines: string) =>
    writeFileSync(join(folder, 'prolog.sh'), `#!/bin/sh\n${lines}\nexit 0\n`, { mode: 0o755 });
  const drained = () => vi.waitUntil(() => call('squeue', '--noheader') === '', patiently);

  async function stop() {
    try {
      spawnSync('scancel', ['--user', userInfo().username], options);
      await drained();
    } finally {
      await stopDaemons();
    }
  }

  async function stopDaemons() {
    for (const { daemon, exit } of daemons) {
      daemon.kill();
      await exit;
    }
  }

  for (const name of ['state', 'spool']) mkdirSync(join(folder, name));
  writeFileSync(env.SLURM_CONF, await configuration(folder, extra));
  writeFileSync(join(folder, 'munge.key'), randomBytes(128), { mode: 0o600 });
  beforeEachJob('');
  try {
    const files = ['key', 'pid', 'seed', 'log'].map((kind) => `--${kind}-file=${folder}/munge.${kind}`);
    start('munged', '--foreground', '--force', `--socket=${folder}/munge.socket`, ...files);
    await vi.waitUntil(() => existsSync(join(folder, 'munge.socket')), patiently);
    start('slurmctld', '-D');
    start('slurmd', '-D', '-N', 'node');
    await vi.waitUntil(() => call('sinfo', '--noheader', '--format=%T') === 'idle', patiently);
  } catch (error) {
    await stopDaemons();
    const logs = ['slurmctld.log', 'slurmd.log'].map((name) => join(folder, name)).filter(existsSync);
    throw new Error(`Slurm did not start:\n${logs.map((log) => readFileSync(log)).join('')}`, {
      cause: error,
    });
  }
  return { env, call, beforeEachJob, drained, stop };
}
