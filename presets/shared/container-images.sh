# shellcheck shell=sh
engine=${CONTAINER_ENGINE:-$(command -v docker >/dev/null && echo docker || echo podman)}
# Lines of NAME:TAG and id, for what came from a registry. To pull the name of an image that was
# built here would replace it with a stranger's.
images=$("$engine" images --digests --format '{{.Repository}}:{{.Tag}} {{.ID}} {{.Digest}}') || exit
images=$(printf '%s\n' "$images" | awk 'NF == 3 && !/<none>|^localhost\// { print $1, $2 }' | sort -u)
