# shellcheck shell=bash
# Checks that each folder of src/ includes only those above it in docs/architecture.md.

# The server has a storage/ too, so a header is ours only if it exists under src/.
run_layers() {
	local -A rank=()
	local folder file line header status=0

	# shellcheck disable=SC2016
	while read -r folder; do
		rank[$folder]=${#rank[@]}
	done < <(sed -n 's,^| `src/\([a-z_]*\)/` |.*,\1,p' docs/architecture.md)

	for file in src/*/*.[ch]; do
		folder=${file#src/}
		folder=${folder%%/*}
		[[ ${rank[$folder]:-} ]] || die "docs/architecture.md does not list src/$folder/"
		while IFS=: read -r line header; do
			header=${header#*[\"<]}
			header=${header%%[\">]*}
			if [[ $header == *../* ]] ||
				[[ $header == */* && -e src/$header && ${rank[${header%%/*}]:-0} -gt ${rank[$folder]} ]]; then
				echo "$file:$line: src/$folder/ may not include $header"
				status=1
			fi
		done < <(grep -n '^ *# *include' "$file")
	done
	return $status
}
