// The `observe` command. It is bundled apart from the other commands, so that they do not load the AWS SDK.

import { dirname } from 'node:path';
import { countObservedMinutes, type Interval } from '../../core/traffic/minutes';
import { type ObservedEnvironment, type ObserveRequest, type ObserveResult, readAccounts } from '../account';
import { mergeObservations } from '../account/merge-observations';
import { metricsSpan } from '../account/readers/metrics';
import type { Located } from '../account/reading';
import { FatalError } from '../account/sdk-errors';
import { observationKey } from '../../core/formats/observation';
import { sortBy } from '../../core/util/collections';
import { formatCount } from '../../core/util/format';
import { BadInput } from '../inputs/bad-input';
import { readConnectionSettings } from '../inputs/files/cdk-settings';
import { ContextFile } from '../inputs/files/context-file';
import { readLookupRoles } from '../inputs/files/lookup-roles';
import { findReportFile } from '../inputs/files/report-file';
import { readOrCreateReport } from '../inputs/app-report';
import { findContextFile } from '../inputs/project-context';
import { formatAsJson, formatAsText } from './observe-output';
import { showStatusLine } from './status-line';

export interface ObserveFlags {
  readonly days: number;
  readonly ignore?: readonly Interval[];
  readonly profile?: string;
  readonly json?: boolean;
  readonly all?: boolean;
}

/**
 * Reads the account, stores the observations, and returns the text to print.
 *
 * @param location a cloud assembly, or a report file
 */
export async function observe(location: string, flags: ObserveFlags): Promise<{ text: string; isComplete: boolean }> {
  // An unset variable in a script gives an empty name, which must not fall back to other credentials.
  if (flags.profile === '') throw new BadInput('--profile needs the name of a profile.');
  const span = { ...metricsSpan(flags.days, Date.now()), ignored: flags.ignore };
  if (countObservedMinutes(span, span) === 0) {
    throw new BadInput(
      `--ignore leaves out all of the last ${formatCount(flags.days, 'day')}. Shorten it, or raise --days.`,
    );
  }
  const report = readOrCreateReport(location);
  const allFunctions = sortBy([...report.functions, ...report.otherFunctions], ({ path }) => path);
  const functions = allFunctions.filter((fn): fn is Located => Array.isArray(fn.deployment?.logicalIds));
  if (allFunctions.length === 0) throw new BadInput(`The app in ${location} has no function to observe.`);
  if (functions.length === 0) {
    throw new BadInput(`The report in ${location} is from an earlier release. Run cdk synth to write it again.`);
  }
  const assembly = dirname(findReportFile(location));
  // Opening the file now refuses a damaged or read-only one before AWS bills any metric.
  const { path: contextPath } = new ContextFile(findContextFile(assembly));
  const connection = readConnectionSettings(dirname(contextPath));

  const result = await readWithProgress({
    functions,
    span,
    connection: flags.profile ? { ...connection, profile: { value: flags.profile, origin: '--profile' } } : connection,
    readLookupRoles: () => readLookupRoles(assembly),
  });
  const storedIn = result.environments.length > 0 ? contextPath : undefined;
  if (storedIn) await storeObservations(storedIn, result.environments);
  return {
    text: flags.json ? formatAsJson(result, report) : formatAsText(result, report, { storedIn, all: flags.all }),
    isComplete: !result.skipped.some(({ isFailure }) => isFailure),
  };
}

function storeObservations(contextPath: string, environments: readonly ObservedEnvironment[]): Promise<void> {
  // The file is read anew, because a synth or another run may have changed it while the account was being read.
  return ContextFile.update(contextPath, (file) => {
    for (const { account, region, observation, obsoleteKeys } of environments) {
      const key = observationKey(account, region);
      file.setObservation(key, mergeObservations(file.getObservation(key), observation, obsoleteKeys));
    }
  });
}

/** Progress goes to standard error, so that standard output can be piped. */
async function readWithProgress(
  request: Omit<ObserveRequest, 'onMetricsCounted' | 'onProgress'>,
): Promise<ObserveResult> {
  let currentRegion: string | undefined;
  const progressByLabel = new Map<string, string>();
  try {
    return await readAccounts({
      ...request,
      onMetricsCounted(metricCount) {
        showStatusLine('');
        if (metricCount === 0) return;
        console.error(
          `Asking CloudWatch for ${formatCount(metricCount, 'metric')} of ${formatCount(request.span.days, 'day')}. AWS bills each.`,
        );
      },
      onProgress(region, label, done, total) {
        if (region !== currentRegion) progressByLabel.clear();
        currentRegion = region;
        progressByLabel.set(label, `${label} ${done}/${total}`);
        showStatusLine(`${region}: ${[...progressByLabel.values()].join(', ')}`);
      },
    });
  } catch (error) {
    if (!(error instanceof FatalError)) throw error;
    throw new BadInput(`${error.message.replace(/\.$/, '')}. Nothing was written. ${error.advice}`);
  } finally {
    showStatusLine('');
  }
}
