// Compares an app with an earlier state of it.

import type { Deployment } from '../../../../core/model/observed';
import type { Finding } from '../../../../core/rules';
import { AppIndex } from '../../../../core/sizing/app-index';
import type { CheckedApp } from '../../../inputs/checked-app';
import { type Pair, pairUp } from './matching';
import { type Figure, FUNCTIONS, type Subject, SUBJECT_KINDS, type SubjectKind, UNNAMED_TARGET } from './subjects';

export interface FigureChange {
  /** A key of the kind's `labels`. */
  readonly what: string;
  readonly from: Figure;
  readonly to: Figure;
}

export interface ChangedSubject {
  readonly kind: SubjectKind;
  readonly name: string;
  readonly status: 'added' | 'removed' | 'changed';
  readonly changes: readonly FigureChange[];
  /** All current figures, changed or not. */
  readonly figures: Subject['figures'];
}

export interface Comparison {
  /** In the order of `SUBJECT_KINDS`. */
  readonly changed: readonly ChangedSubject[];
  /** Whether a finding's rule did not name one of its functions before, or named it less severely. */
  isNew(finding: Finding): boolean;
}

interface NamedFunction {
  readonly path: string;
  readonly stack: string;
  readonly logicalId?: string;
  readonly deployment?: Deployment;
}

/** @param hasTemplates one of the apps was read from templates, whose stacks are named after their files */
export function compareApps(earlier: CheckedApp, current: CheckedApp, hasTemplates: boolean): Comparison {
  const currentPaths = followFunctions(earlier, current, hasTemplates);
  const toCurrentPath = (path: string): string => currentPaths.get(path) ?? path;

  const [earlierApp, currentApp] = [new AppIndex(earlier.model), new AppIndex(current.model)];
  // Reports of earlier releases do not mark all of the CDK's helpers.
  const helpers = new Set(currentApp.allFunctions.filter(({ isHelper }) => isHelper).map(({ path }) => path));
  // Nor do they all have the mappings of a function without a load.
  const withUnknownMappings = new Set<string | undefined>(
    earlierApp.allFunctions.filter(({ sources }) => !sources).map(({ path }) => toCurrentPath(path)),
  );
  const changed = SUBJECT_KINDS.flatMap((kind) => {
    const before = kind.list(earlierApp, toCurrentPath).filter(({ id }) => kind !== FUNCTIONS || !helpers.has(id));
    const after = kind
      .list(currentApp, (path) => path)
      .filter(({ functionId }) => !withUnknownMappings.has(functionId));
    const pairs = pairUp(before, after, [
      ({ id }) => id,
      ({ name }) => name,
      () => (hasTemplates && kind.pairsLoneThings ? '' : undefined),
    ]);
    return pairs.flatMap((pair) => compareSubjects(kind, pair) ?? []);
  });

  const named = new Set(
    earlier.findings.flatMap(({ rule, severity, paths }) =>
      listKeys({ rule, severity, paths: paths.map(toCurrentPath) }),
    ),
  );
  const isNew = (finding: Finding): boolean => {
    const asErrors = listKeys({ ...finding, severity: 'error' });
    return listKeys(finding).some((key, i) => !named.has(key) && !named.has(asErrors[i]));
  };
  return { changed, isNew };
}

/** One key for each function that a finding names. A finding that names none is about the whole app. */
function listKeys({ rule, severity, paths }: Pick<Finding, 'rule' | 'severity' | 'paths'>): string[] {
  return (paths.length > 0 ? paths : ['']).map((path) => `${severity} ${rule} ${path}`);
}

/** The current path of each earlier function. To CloudFormation, a function that keeps its stack's name and its logical id stays the same. */
function followFunctions(earlier: CheckedApp, current: CheckedApp, hasTemplates: boolean): Map<string, string> {
  const pairs = pairUp(listFunctions(earlier), listFunctions(current), [
    ({ path }) => path,
    ({ stack, logicalId }) => logicalId && `${stack} ${logicalId}`,
    ({ deployment: at }) => at && JSON.stringify([at.account, at.region, at.stack, at.logicalIds]),
    ({ logicalId }) => (hasTemplates ? logicalId : undefined),
  ]);
  return new Map(
    pairs.flatMap((pair) => (pair.earlier && pair.current ? [[pair.earlier.path, pair.current.path]] : [])),
  );
}

function listFunctions(app: CheckedApp): NamedFunction[] {
  const { functions, otherFunctions, webFunctions = [] } = app.model;
  const all = [...functions, ...otherFunctions, ...webFunctions.map((path) => ({ path, deployment: undefined }))];
  return all.map(({ path, deployment }) => ({ path, deployment, ...app.locate(path) }));
}

/** Undefined if nothing changed. */
function compareSubjects(kind: SubjectKind, { earlier, current }: Pair<Subject>): ChangedSubject | undefined {
  const changes = Object.keys(kind.labels)
    .filter((what) => [earlier, current].every((subject) => !subject || what in subject.figures))
    .map((what) => ({ what, from: earlier?.figures[what], to: current?.figures[what] }))
    .filter(({ from, to }) => !isSameFigure(from, to));
  if (!current) return earlier && { kind, name: earlier.name, status: 'removed', changes, figures: {} };
  if (earlier && changes.length === 0) return undefined;
  return { kind, name: current.name, status: earlier ? 'changed' : 'added', changes, figures: current.figures };
}

function isSameFigure(from: Figure, to: Figure): boolean {
  return from === to || ([from, to].includes(UNNAMED_TARGET) && from !== undefined && to !== undefined);
}
