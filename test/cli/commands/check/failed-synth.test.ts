import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCheck } from '../../../../lib/cli/commands/check';
import { newStack, vpcLambda } from '../../../support/app';
import { copyWithoutReport } from '../../../support/checking';

test('an assembly that has lost the report of its loads does not pass', () => {
  const stack = newStack();
  const { path } = vpcLambda(stack).node;
  const assembly = copyWithoutReport(stack);
  // Only the built library has the marks by which the CDK names its classes in the tree.
  const file = join(assembly, 'tree.json');
  const marked = JSON.parse(readFileSync(file, 'utf8'), (_, node) =>
    node?.path === path ? { ...node, constructInfo: { fqn: 'cdk-vpc-lambda.VpcLambda' } } : node,
  );
  writeFileSync(file, JSON.stringify(marked));
  expect(runCheck([assembly]).incomplete).toMatch(/has no vpc-lambda-report\.json.*Run cdk synth\./);
});
