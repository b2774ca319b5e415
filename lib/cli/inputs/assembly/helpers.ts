export { isCdkHelper } from '../../../core/templates/functions/helpers';
