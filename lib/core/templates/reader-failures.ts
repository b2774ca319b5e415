import type { ReaderFailure } from '../model/app';

/** Runs readers so that an exception in one of them costs only that reader's part of the model. */
export class ReaderFailures {
  readonly all: ReaderFailure[] = [];

  /**
   * The result of `read`, or undefined if it throws.
   *
   * @param reader what is read, as in "the reader of event sources"
   * @param paths the functions that the reader is about. None stands for the whole app.
   */
  attempt<T>(reader: string, read: () => T, paths: readonly string[] = []): T | undefined {
    try {
      return read();
    } catch (exception) {
      this.all.push({ reader, message: exception instanceof Error ? exception.message : String(exception), paths });
      return undefined;
    }
  }
}
