import { getOrCreate } from '../../util/collections';
import type { TemplateResource } from '../values/templates';

/** Resources, indexed by what one of their properties may refer to. The property can hold one id or a list of ids. */
export class ReferenceIndex {
  private readonly byTarget = new Map<TemplateResource, TemplateResource[]>();
  private readonly withKnownId = new Map<string, TemplateResource[]>();
  private readonly withUnknownId = new Map<string, TemplateResource[]>();

  constructor(resources: readonly TemplateResource[], property: string) {
    for (const referrer of resources) {
      const lists = referrer.property(property).options;
      for (const id of lists.flatMap((list) => list.asList()).flatMap(({ options }) => options)) {
        if (id.resource) getOrCreate(this.byTarget, id.resource, () => []).push(referrer);
        else if (id.isPresent) {
          const byEnvironment = id.isKnown ? this.withKnownId : this.withUnknownId;
          getOrCreate(byEnvironment, referrer.template.account, () => []).push(referrer);
        }
      }
    }
  }

  referringTo(target: TemplateResource): readonly TemplateResource[] {
    return this.byTarget.get(target) ?? [];
  }

  /** The resources of an environment whose property spells out an id, such as `vpc-0a1b2c3d`. */
  byPhysicalId(environmentId: string): readonly TemplateResource[] {
    return this.withKnownId.get(environmentId) ?? [];
  }

  /** The resources of an environment whose property is only known at deployment, and so may refer to anything. */
  untraced(environmentId: string): readonly TemplateResource[] {
    return this.withUnknownId.get(environmentId) ?? [];
  }
}
