#!/bin/bash
# Renders one image on Slurm: an array of shards, and a merge that waits for them all.
#
#   submit.sh SHARDS OUT SCENE [RENDER FLAGS...]
#
# Each task asks for as many CPUs as --threads says, or else for 2. --bits goes to the merge.
# The scene and OUT must be on storage that the nodes share. RAYTRACE names the program, and sbatch's
# own variables, such as SBATCH_PARTITION, apply. Running it again renders only what is not yet whole.
set -euo pipefail

refuse() {
    printf 'error: %s\nusage: submit.sh SHARDS OUT SCENE [RENDER FLAGS...]\n' "$1" >&2
    exit 2
}

[[ $# -ge 3 ]] || refuse "give the number of shards, the image to write and the scene"
shards=$1 out=$2
shift 2
[[ $shards =~ ^[1-9][0-9]{0,6}$ ]] || refuse "SHARDS must be a whole number from 1 to 9999999"
# Slurm drops a backslash from the name of a log, and then cannot open it.
[[ $out != *\\* ]] || refuse "OUT cannot hold a backslash: choose another name"

# A flag and its value become one word, so that no value can be taken for a flag.
cpus=2 pass= scenes=() render=() logging=() encoding=()
while [[ $# -gt 0 ]]; do
    word=$1
    shift
    case $word in
    --size | --quality | --samples | --set | --frame | --up | --pass | --region | --bits | --threads)
        [[ $# -gt 0 ]] || refuse "$word needs a value"
        word=$word=$1
        shift
        ;;
    --stats)
        if [[ ${1-} == json || ${1-} == text ]]; then
            word=$word=$1
            shift
        fi
        ;;
    esac
    case $word in
    --pass=*)
        [[ $word != *,* && -z $pass ]] || refuse "this renders one image: run it once for each --pass"
        pass=$word
        render+=("$word")
        ;;
    --size=* | --quality=* | --samples=* | --set=* | --frame=* | --up=* | --region=* | --adaptive | --strict) render+=("$word") ;;
    --threads=*) cpus=${word#*=} ;;
    --bits=*) encoding=("$word") ;;
    --stats | --stats=json | --stats=text) logging[0]=$word ;;
    --quiet | -q) logging[1]=$word ;;
    --resume) ;;
    --)
        scenes+=("$@")
        break
        ;;
    -o* | --output | --output=* | --shard | --shard=*) refuse "leave out $word: SHARDS and OUT set it" ;;
    --frames | --frames=*) refuse "this renders one image: choose it with --frame" ;;
    -*) refuse "a shard cannot take $word: correct it, or leave it out" ;;
    *) scenes+=("$word") ;;
    esac
done
[[ ${#scenes[@]} -eq 1 ]] || refuse "give exactly one scene"
[[ $cpus =~ ^[1-9][0-9]{0,3}$ && $cpus -le 1024 ]] || refuse "--threads must be a whole number from 1 to 1024"
raytrace=${RAYTRACE:-raytrace}
command -v -- "$raytrace" >/dev/null || refuse "cannot find $raytrace: put it on PATH, or name it in RAYTRACE"
command -v sbatch >/dev/null || refuse "cannot find sbatch: run this on a machine of the cluster"

# Before Bash 4.4, an empty array counts as unset.
set +u
parts=$out.parts-of-$shards
# A missing folder is made, but only for a scene that passes.
if [[ ! -d $(dirname -- "$out") ]]; then
    "$raytrace" check "${render[@]}" -- "${scenes[0]}" >&2 || exit 2
    mkdir -p -- "$(dirname -- "$out")" || exit 2
fi
"$raytrace" check "${render[@]}" "${encoding[@]}" --output="$out" -- "${scenes[0]}" >&2 || exit 2
mkdir -p -- "$parts" || exit 2

here=$(CDPATH='' cd -- "$(dirname -- "$0")" && pwd)
logs=${parts//%/%%}
array=$(sbatch --parsable --array="1-$shards" --cpus-per-task="$cpus" --output="$logs/%a.log" \
    "$here/shard.sbatch" "$parts" "$shards" --threads="$cpus" "${logging[@]}" "${render[@]}" -- "${scenes[0]}")
merge=$(sbatch --parsable --dependency="afterok:${array%%;*}" --kill-on-invalid-dep=yes --cpus-per-task="$cpus" \
    --output="$logs/merge.log" "$here/merge.sbatch" "$parts" "$out" --threads="$cpus" "${encoding[@]}") || {
    echo "error: the shards are job $array, but the merge was refused: run this again when they have ended" >&2
    exit 1
}
echo "shards: job $array, merge: job $merge"
