/** A built copy of the checkout, in which one mutant at a time is built in a fraction of a second. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import ts from 'typescript';
import { irAnnotation, referenceTo, ANNOTATION } from '../../compiler/build/annotations.js';
import { compilableOf, HotCode } from '../../compiler/build/hot-code.js';
import { IR } from '../../compiler/ir.js';
import { forEachDescendant, Refusal } from '../../compiler/build/syntax.js';
import { applyMutant, type Mutant } from './mutants.js';

/** Takes the place of the command's entry, whose bundle would have to be made again for each mutant. */
const UNBUNDLED_COMMAND =
  "import('./program.js').then(({ runProgram }) => runProgram(process.argv.slice(2)));\n";

/** Copies the source and the build, so that later edits to the checkout do not reach the run. */
export function freeze(checkout: string, copy: string): void {
  const listing = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const files = execFileSync('git', listing, { cwd: checkout, encoding: 'utf8' }).split('\0');
  rmSync(copy, { recursive: true, force: true });
  for (const file of [...files, 'dist'].filter((one) => one && existsSync(join(checkout, one))))
    cpSync(join(checkout, file), join(copy, file), { recursive: true });
  symlinkSync(join(checkout, 'node_modules'), join(copy, 'node_modules'));
  writeFileSync(join(copy, 'dist/cli/main.js'), UNBUNDLED_COMMAND);
}

export class Workspace {
  private readonly options: ts.CompilerOptions;
  private readonly host: ts.CompilerHost;
  private readonly parsed = new Map<string, ts.SourceFile | undefined>();

  /** Starts afresh from the frozen copy, since a run that was stopped may have left a mutant behind. */
  constructor(
    private readonly frozen: string,
    readonly root: string,
  ) {
    rmSync(root, { recursive: true, force: true });
    cpSync(frozen, root, { recursive: true });
    const { config } = ts.readConfigFile(join(root, 'tsconfig.json'), ts.sys.readFile);
    const { options } = ts.parseJsonConfigFileContent(config, ts.sys, root);
    this.options = { ...options, declaration: false, sourceMap: false };
    const host = ts.createCompilerHost(this.options);
    const resolutions = ts.createModuleResolutionCache(root, (path) => path, this.options);
    this.host = {
      ...host,
      getCurrentDirectory: () => root,
      getModuleResolutionCache: () => resolutions,
      resolveModuleNameLiterals: (names, from, _, given, source) =>
        names.map((name) =>
          ts.resolveModuleName(
            name.text,
            from,
            given,
            host,
            resolutions,
            undefined,
            ts.getModeForUsageLocation(source, name, given),
          ),
        ),
      getSourceFile: (path, ...rest) => {
        if (!this.parsed.has(path)) this.parsed.set(path, host.getSourceFile(path, ...rest));
        return this.parsed.get(path);
      },
    };
  }

  /** Puts the mutant in the source and in dist/. Returns the reason if the build refuses it. */
  build(mutant: Mutant): string | undefined {
    const path = resolve(this.root, mutant.file);
    writeFileSync(path, applyMutant(readFileSync(path, 'utf8'), mutant));
    this.parsed.delete(path);
    const program = ts.createProgram([path], this.options, this.host);
    const source = program.getSourceFile(path) as ts.SourceFile;
    const [fault] = [...program.getSyntacticDiagnostics(source), ...program.getSemanticDiagnostics(source)];
    if (fault) return ts.flattenDiagnosticMessageText(fault.messageText, ' ');

    const built = join(this.root, builtFileOf(mutant));
    const annotations = [...(readFileSync(built, 'utf8').match(ANNOTATION) ?? [])];
    try {
      lowerAgain(program.getTypeChecker(), source, mutant.start, annotations);
    } catch (error) {
      if (error instanceof Refusal) return error.message;
      throw error;
    }
    program.emit(source, (_, script) => writeFileSync(built, script + annotations.join('')));
    return undefined;
  }

  restore(mutant: Mutant): void {
    for (const file of [mutant.file, builtFileOf(mutant)])
      cpSync(join(this.frozen, file), join(this.root, file));
    this.parsed.delete(resolve(this.root, mutant.file));
  }
}

function builtFileOf({ file }: Mutant): string {
  return join('dist', file.replace(/\.ts$/, '.js'));
}

/** Renews the IR of the hot function at this position, if there is one. No mutant makes another function hot. */
function lowerAgain(
  checker: ts.TypeChecker,
  source: ts.SourceFile,
  position: number,
  annotations: string[],
): void {
  forEachDescendant(source, (node) => {
    const target = node.pos <= position && position < node.end && compilableOf(node);
    if (!target) return;
    const start = `(${referenceTo(target)}, Symbol.for('${IR.description}')`;
    const at = annotations.findIndex((line) => line.includes(start));
    if (at >= 0) annotations[at] = irAnnotation(checker, new HotCode(checker, []), target);
  });
}
