import { projects } from '../../../support/observing';
import { testGuarantees } from '../../../support/redrive-guarantees';
import { DeadLetters } from '../../../support/redriving';

const newProject = projects();

testGuarantees(async (build) => DeadLetters.deploy(await newProject(), build), true);
