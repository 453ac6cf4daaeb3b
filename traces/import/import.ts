import { statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { InputError, withFile } from '../../support/errors.js';
import { checkOutputs } from '../../support/outputs.js';
import { Input } from '../bytes/input.js';
import { openBytes } from '../bytes/open.js';
import { TraceWriter } from '../format/writer.js';
import { listFolder } from '../synchrotrace/folder.js';
import { importSynchroTrace, type ImportOptions } from '../synchrotrace/import.js';
import { AddressSpace, Regions } from './address-space.js';
import { isFolder, threadFilesIn, useOfTrace } from './folders.js';
import { formatNamed, importerFor, SYNCHROTRACE } from './formats.js';
import type { Importer } from './importer.js';
import { Destination, Program } from './program.js';

/** The options of `importTrace`. */
export interface ImportTraceOptions extends ImportOptions {
  /** `champsim`, `dinero`, `drmemtrace`, `gem5`, `lackey` or `synchrotrace`. By default the content decides. */
  readonly format?: string;
}

/** A file or a folder that the user named, and the files to read for it. */
interface Source {
  readonly path: string;
  readonly isFolder: boolean;
  readonly files: readonly string[];
}

const MIX_NOTE =
  'a mix: each program has its own threads, and its own values of the top 16 bits of an address';

/** Converts another tool's trace to an .rtrace file. Several make a mix, in which each has its own address space. */
export function importTrace(
  inputs: string | readonly string[],
  output: string,
  options: ImportTraceOptions = {},
): void {
  const paths = [inputs].flat();
  if (paths.length === 0) throw new InputError('name a trace to import');
  const format = options.format === undefined ? undefined : formatNamed(options.format);
  const sources = paths.map(sourceAt);
  const folder = sources.find(({ files }) => files.length === 0 || format === SYNCHROTRACE)?.path;
  if (folder !== undefined) {
    if (format && format !== SYNCHROTRACE)
      throw new InputError(`${folder}: the folder holds no ${format.name} trace`);
    if (paths.length === 1) return importSynchroTrace(folder, output, options);
    listFolder(folder);
    throw new InputError(`${folder}: a SynchroTrace folder cannot be part of a mix`);
  }
  checkOutputs([{ what: 'the imported trace', path: output }], paths.map(useOfTrace));
  const writer = new TraceWriter(output, { level: options.level });
  try {
    new Conversion(sources, writer, format === SYNCHROTRACE ? undefined : format, options).run();
  } finally {
    writer.discard();
  }
  options.onProgress?.(1);
}

function sourceAt(path: string): Source {
  return isFolder(path)
    ? { path, isFolder: true, files: threadFilesIn(path) }
    : { path, isFolder: false, files: [path] };
}

class Conversion {
  private readonly trace: Destination;
  private readonly totalBytes: number;
  private bytesRead = 0;
  /** The first file, which is opened early to learn the format. A pipe could not be opened again. */
  private first: Input | undefined;

  constructor(
    private readonly sources: readonly Source[],
    writer: TraceWriter,
    private readonly format: Importer | undefined,
    private readonly options: ImportOptions,
  ) {
    this.trace = new Destination(writer);
    const sizeOf = (file: string): number => withFile('read', file, () => statSync(file)).size;
    this.totalBytes = sources.flatMap(({ files }) => files).reduce((sum, file) => sum + sizeOf(file), 0);
  }

  run(): void {
    const { sources, trace } = this;
    this.first = this.open(sources[0].files[0]);
    try {
      const importer = this.format ?? importerFor(this.first);
      const programs = programsOf(sources, importer);
      const regions = programs.length > 1 ? new Regions() : undefined;
      if (regions) trace.notes.add(MIX_NOTE);
      for (const source of programs) this.convert(source, importer, new AddressSpace(regions));
      trace.writer.finish({
        source: importer.name,
        program: programs.map(labelOf).join(' + '),
        partial: trace.partial,
        instructionsEstimated: trace.hasMadeUpBlocks,
        notes: [...trace.notes],
        warnings: [...trace.warnings],
      });
    } finally {
      this.first?.close();
    }
  }

  private convert(source: Source, importer: Importer, space: AddressSpace): void {
    const { trace } = this;
    const firstThread = trace.threads.length;
    const program = new Program(source.path, labelOf(source), trace, space);
    const reader = importer.open(program);
    for (const file of source.files) {
      const input = this.first ?? this.open(file);
      this.first = undefined;
      try {
        const { name } = this.format ?? importerFor(input);
        if (name !== importer.name)
          throw input.refusal(`a ${name} trace cannot be mixed with a ${importer.name} trace`);
        reader.read(input);
      } finally {
        input.close();
      }
    }
    reader.finish();
    program.code.finish();
    const threads = trace.threads.slice(firstThread);
    if (threads.every(({ position }) => position === 0))
      throw new InputError(`${source.path}: the trace has no instructions or data accesses`);
    for (const thread of threads) thread.flush();
  }

  private open(file: string): Input {
    const onRead = (bytes: number): void =>
      this.options.onProgress?.((this.bytesRead += bytes) / Math.max(this.bytesRead, this.totalBytes, 1));
    return new Input(file, openBytes(file, onRead));
  }
}

/** Where a file is one thread, all the files that were named are one program, and so is each folder. */
function programsOf(sources: readonly Source[], { hasThreadFiles }: Importer): Source[] {
  const loose = sources.filter(({ isFolder }) => !isFolder);
  if (hasThreadFiles)
    return sources.flatMap((source) => {
      if (source.isFolder) return source;
      return source === loose[0] ? { ...source, files: loose.map(({ path }) => path) } : [];
    });
  const folder = sources.find(({ isFolder }) => isFolder);
  if (folder) throw new InputError(`${folder.path}: name the files in the folder, one or several for a mix`);
  return loose;
}

function labelOf({ path }: Source): string {
  return basename(resolve(path));
}
