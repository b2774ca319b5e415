import { aws_servicecatalog as servicecatalog } from 'aws-cdk-lib';
import { CapacityChecks } from '../../../lib';
import { ENV, importedVpc, newStack, plainFunction, reportOf, vpcLambda } from '../../support/app';

test('the versions of a Service Catalog product are not deployed functions', () => {
  const stack = newStack({}, { env: ENV });
  new CapacityChecks(stack, 'Capacity');
  plainFunction(stack, { reservedConcurrentExecutions: 600 });
  const productVersions = ['V1', 'V2'].map((productVersionName) => {
    const version = new servicecatalog.ProductStack(stack, productVersionName);
    plainFunction(version, { reservedConcurrentExecutions: 600, vpc: importedVpc(version) });
    vpcLambda(version);
    const cloudFormationTemplate = servicecatalog.CloudFormationTemplate.fromProductStack(version);
    return { productVersionName, cloudFormationTemplate };
  });
  new servicecatalog.CloudFormationProduct(stack, 'Product', { productName: 'Worker', owner: 'Us', productVersions });

  const { functions, otherFunctions, subnets, findings } = reportOf(stack);
  expect([...functions, ...otherFunctions].map(({ path }) => path)).toEqual(['Stack/Plain']);
  expect(subnets).toEqual([]);
  expect(findings).toEqual([]);
});
