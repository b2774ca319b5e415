import { execSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

function find() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = (process.env.PATH ?? '')
    .split(delimiter)
    .flatMap((directory) => names.map((name) => join(directory, name)));
  return [process.env.CHROMIUM ?? '', ...onPath].find((path) => existsSync(path));
}

/** Finds Chromium, or installs Debian's. Without one, it says so, and in CI it fails. */
export function chromiumPath() {
  if (find()) return find();
  const apt = `${process.getuid?.() === 0 ? '' : 'sudo -n '}apt-get -qq`;
  try {
    execSync(`${apt} update && ${apt} install -y chromium`, {
      stdio: 'pipe',
      env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' },
    });
  } catch (error) {
    const message = `The page is not tested: Chromium is not on PATH or in $CHROMIUM, and cannot be installed. ${error}`;
    if (process.env.CI) throw new Error(message, { cause: error });
    console.warn(message);
  }
  return find();
}
