import type { FunctionModel } from '../../model/app';
import type { AppIndex } from '../../sizing/app-index';
import { getOrCreate } from '../../util/collections';
import type { ChangeData } from '../engine';

const readersByApp = new WeakMap<AppIndex, Map<string, FunctionModel[]>>();

/** The functions that read the queues or streams that a change targets. */
export function findReaders({ targets }: ChangeData, app: AppIndex): FunctionModel[] {
  const readersBySource = getOrCreate(readersByApp, app, () => indexReaders(app));
  return targets.flatMap((name) => readersBySource.get(name) ?? []);
}

/** The functions that read each queue or stream, by its name. */
function indexReaders(app: AppIndex): Map<string, FunctionModel[]> {
  const readersBySource = new Map<string, FunctionModel[]>();
  for (const fn of app.allFunctions) {
    for (const { name } of fn.sources ?? []) getOrCreate(readersBySource, name, () => []).push(fn);
  }
  return readersBySource;
}
