import * as nag from 'cdk-nag';
import { verdictOf } from '../../../support/app';
import { nestedApp } from '../../../support/nested-app';
import { setVariable } from '../../../support/cleanup';

test('nested alarms add no cdk-nag finding', () => {
  const [before, after] = [false, true].map((hasAlarms) => {
    const app = nestedApp(hasAlarms);
    app.synth();
    return [nag.AwsSolutionsChecks, nag.ServerlessChecks]
      .flatMap((Pack) => new Pack().validateScope(app).violations)
      .flatMap(({ ruleName, violatingResources }) =>
        violatingResources.map(({ constructPath }) => `${ruleName} ${constructPath}`),
      );
  });
  expect(before.length).toBeGreaterThan(0);
  expect(after.filter((finding) => !before.includes(finding))).toEqual([]);
});

test("nested alarms pass the CDK's own CloudFormation validation", () => {
  const app = nestedApp(true, { '@aws-cdk/core:validateAgainstDefaultRules': true });
  setVariable('CDK_VALIDATION', undefined);
  const { violations, passes } = verdictOf(app, 'CloudFormation Validate');
  expect([passes, violations.filter(({ path }) => path.includes('VpcLambda'))]).toEqual([true, []]);
});
