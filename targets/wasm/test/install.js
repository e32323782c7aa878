import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** Packs the package, and installs the tarball in a new project, as a user would. */
export function install() {
  const project = mkdtempSync(join(tmpdir(), "ulmc-"));
  process.on("exit", () => rmSync(project, { recursive: true }));
  /** @param {string[]} words */
  const npm = (...words) => execFileSync("npm", words, { cwd: project, encoding: "utf8" });
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  const tarball = join(project, npm("pack", "--silent", fileURLToPath(new URL("../package", import.meta.url))).trim());
  npm("install", "--offline", "--no-audit", "--no-fund", tarball);
  return { project, tarball, folder: join(project, "node_modules", "ulmc") };
}
