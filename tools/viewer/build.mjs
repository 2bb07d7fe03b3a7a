// Bundles three.js into the package. Its licence heads the bundle, so every report carries it.
import { copyFileSync, readFileSync } from "node:fs";
import { buildSync } from "esbuild";

const assets = "../../shared/kupol/export/report/assets";
const licence = "node_modules/three/LICENSE";
const { version } = JSON.parse(readFileSync("node_modules/three/package.json", "utf8"));

buildSync({
  entryPoints: ["three.js"],
  outfile: `${assets}/three.min.js`,
  bundle: true,
  minify: true,
  globalName: "THREE",
  target: "es2020",
  legalComments: "none",
  banner: { js: `/*! three.js ${version}\n\n${readFileSync(licence, "utf8")}*/` },
});
copyFileSync(licence, `${assets}/three.LICENSE.txt`);
