#!/bin/sh
# Runs a command on a copy of this checkout in Debian 13, which it first builds in a folder.
# The mirror and the apt settings are this machine's own.
set -eu

[ "$(id -u)" = 0 ] || exec sudo "$0" "$@"
checkout=$(cd "$(dirname "$0")/.." && pwd)
root=$1
shift

if [ ! -e "$root/built" ]; then
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
    [ -n "$mirror" ] || { echo "apt knows no Debian mirror. Run: apt-get update" >&2; exit 1; }
    mkdir -p "$root"
    debootstrap --variant=minbase --include=make,ca-certificates trixie "$root" "$mirror"
    apt-config dump | grep -Ei '^Acquire::(.*Proxy|Check-)' >"$root/etc/apt/apt.conf.d/host" || true
    touch "$root/built"
fi

rm -rf "$root/terrafit"
mkdir "$root/terrafit"
git -C "$checkout" ls-files -z --cached --others --exclude-standard |
    tar -C "$checkout" --null --ignore-failed-read -T - -cf - | tar -C "$root/terrafit" -xf -

# The mounts live in a namespace of their own, and end with the command.
exec unshare --mount sh -ec '
    mount -t proc proc "$0/proc"
    mount --rbind /dev "$0/dev"
    exec chroot "$0" env -C /terrafit LC_ALL=C.UTF-8 "$@"' "$root" "$@"
