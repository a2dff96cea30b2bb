# shellcheck shell=sh
# `yarn global list` downloads whatever its cache lacks.
installed() {
  folder=$(yarn global dir) && node -e '
    const read = path => require(process.argv[1] + path + "/package.json");
    for (const name in read("").dependencies) console.log(name, read("/node_modules/" + name).version)' "$folder"
}
