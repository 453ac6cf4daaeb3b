/** The settings of a prefetcher, which each level of cache has. */
import { MODULE, type ModulePath } from './module-paths.js';
import { choice, either, FLAG, setting, whole, type Requirement, type Setting } from './setting.js';

const MODELS = ['stride', 'next-line', 'stream', 'ip-stride'] as const;

export interface PrefetchDeclarations {
  readonly model: Setting<(typeof MODELS)[number] | ModulePath>;
  readonly degree: Setting<number>;
  readonly distance: Setting<number | 'auto'>;
  readonly streams: Setting<number>;
  readonly crossPages: Setting<boolean>;
}

/** `cache` names the level in the manual. */
export function prefetchSettings(cache: string, ...needs: Requirement[]): PrefetchDeclarations {
  return {
    model: setting(
      either(choice(...MODELS), MODULE),
      'stride',
      `The prefetcher of ${cache}: a built-in one, or your own, which runs whatever \`degree\` is`,
      { needs: [...needs, 'prefetcher'], synonyms: ['type', 'policy', 'prefetcher'] },
    ),
    degree: setting(
      whole(0, 63),
      0,
      'The most lines that one access prefetches; 0 turns a built-in prefetcher off',
      {
        needs,
      },
    ),
    distance: setting(
      either(whole(1, 1024), choice('auto')),
      'auto',
      'How many lines, or strides, it runs ahead of the accesses; `auto` is `degree`',
      { needs: [...needs, 'runAhead'] },
    ),
    streams: setting(whole(1, 256), 16, 'Pages, streams or instructions that it follows for a core', {
      needs: [...needs, 'streamTable'],
    }),
    crossPages: setting(FLAG, false, 'Whether it prefetches past the end of a page', {
      needs: [...needs, 'runAhead'],
    }),
  };
}
