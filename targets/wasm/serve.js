// Serves the page and the package to this machine only: node serve.js [PORT]
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";

const here = fileURLToPath(new URL(".", import.meta.url));

/** @type {Record<string, string>} */
const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

/**
 * @param {number} port 0 for any free one
 * @param {string} packageFolder
 * @param {string} pageFolder
 * @returns {Promise<{ url: string, close: () => void }>}
 */
export function serve(port, packageFolder = join(here, "package"), pageFolder = join(here, "page")) {
  const server = createServer(async (request, response) => {
    const [, inPackage, name] = /^\/(package\/)?((?:\w+\/)?[\w-]+(?:\.\w+)+)?(?:\?.*)?$/.exec(request.url ?? "") ?? [null, "", "none"];
    const file = join(inPackage ? packageFolder : pageFolder, name ?? "index.html");
    const body = await readFile(file).catch(() => null);
    response.writeHead(body ? 200 : 404, { "content-type": TYPES[extname(file)] ?? "text/plain" }).end(body ?? "not found");
  });
  return new Promise((resolve, reject) => {
    server.on("error", reject).listen(port, "127.0.0.1", () => {
      const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
      resolve({ url: `http://127.0.0.1:${port}/`, close: () => server.close() });
    });
  });
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const port = process.argv[2] ?? "8000";
  try {
    console.log(`serving ${(await serve(Number(port))).url}`);
  } catch (error) {
    console.error(`cannot serve on port ${port} (${error}): give another, as in npm start -- 8001`);
    process.exitCode = 1;
  }
}
