// https://docs.aws.amazon.com/AWSCloudFormation/latest/UserGuide/cloudformation-limits.html

/** What one template holds. */
export const TEMPLATE_LIMITS = { resources: 500, parameters: 200, outputs: 200, bytes: 1_000_000 } as const;

/** The most resources that one deployment creates, updates or deletes in a stack and its nested stacks. */
export const RESOURCES_PER_DEPLOYMENT = 2500;
