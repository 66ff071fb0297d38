// Builds the dashboard to the static files that the admin listener serves.
import { build } from 'esbuild';

const SOURCE = 'apps/dashboard/src';

/** Gives the paths of the files that went into it. */
export async function buildDashboard() {
  const { metafile } = await build({
    entryPoints: [
      { in: `${SOURCE}/main.ts`, out: 'dashboard' },
      { in: `${SOURCE}/style.css`, out: 'dashboard' },
      { in: `${SOURCE}/index.html`, out: 'index' },
      { in: `${SOURCE}/icon.svg`, out: 'icon' },
    ],
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: 'dist/dashboard',
    bundle: true,
    minify: true,
    metafile: true,
    format: 'esm',
    target: 'es2023',
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}
