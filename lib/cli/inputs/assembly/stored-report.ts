// The report that this library wrote into a cloud assembly at synth.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { type Report, REPORT_FILE } from '../../../core/formats/report';
import type { TreeFacts } from '../../../core/templates/tree-facts';
import { fields, listOf, optional, recordOf, satisfying, text } from '../../../core/util/validators';
import { BadInput } from '../bad-input';
import { readReport } from '../files/report-file';
import type { AssemblyConstructs } from './constructs';
import { ADVICE_IF_DAMAGED } from './manifest';

const TEXT = text('text', () => true);
const OBJECT = fields({});
const ADDRESS = fields({ stack: TEXT, logicalId: TEXT });
const NUMBER = satisfying('a number', (value) => typeof value === 'number');
const QUOTAS = recordOf(NUMBER);
const SENT = fields({
  kind: TEXT,
  perInvocation: NUMBER,
  resource: optional(ADDRESS),
  imported: optional(fields({ stack: TEXT })),
});

const TREE_FACTS = fields({
  writtenBy: TEXT,
  input: fields({
    importedSubnets: optional(listOf(fields({ stack: TEXT, size: OBJECT }))),
    libraryPolicies: optional(listOf(ADDRESS)),
    stated: optional(
      listOf(
        fields({
          resource: ADDRESS,
          plan: OBJECT,
          demand: fields({ loads: listOf(OBJECT), downstreams: listOf(OBJECT) }),
          quotas: QUOTAS,
          subnets: listOf(OBJECT),
          downstreams: listOf(OBJECT),
          sends: optional(listOf(SENT)),
          mappings: satisfying('a list', Array.isArray),
        }),
      ),
    ),
  }),
  quotas: recordOf(fields({ quotas: QUOTAS })),
  observations: OBJECT,
  guards: recordOf(TEXT),
  acknowledgements: recordOf(recordOf(TEXT)),
});

export interface StoredReport extends Report {
  readonly treeFacts?: TreeFacts;
}

/**
 * Undefined if the assembly has no report. The CDK never empties an assembly, so a report stays there when an app stops
 * using this library; such a report is ignored too. Only a report with `treeFacts` can be told to be left over.
 */
export function readStoredReport(assembly: string, readConstructs: () => AssemblyConstructs): StoredReport | undefined {
  const file = join(assembly, REPORT_FILE);
  if (!existsSync(file)) return undefined;
  const report = readReport(file) as StoredReport;
  const problem = optional(TREE_FACTS)(report.treeFacts, 'treeFacts');
  if (problem) throw new BadInput(`${file} is damaged: ${problem}. ${ADVICE_IF_DAMAGED}`);
  if (!report.treeFacts) return report;
  const constructs = readConstructs();
  return !constructs.hasTree || constructs.isInTree(report.treeFacts.writtenBy) ? report : undefined;
}
