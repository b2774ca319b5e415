export { formatAsJson } from './json';
export { formatAsText } from './text';
