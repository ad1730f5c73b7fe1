# shellcheck shell=bash
# Checks that each folder of src/ uses only those above it in docs/architecture.md.

# find_forward_declarations FOLDER...: given the folders in order, reports each mention of a struct
# that only a later one defines.  The files are read twice, first for the definitions.
find_forward_declarations() {
	local folder files=()

	for folder; do
		files+=("src/$folder"/*.[ch])
	done
	awk '
		FNR == 1 {
			split(FILENAME, path, "/")
			folder = path[2]
			if (!(folder in rank)) rank[folder] = ++count
		}
		/^[ \t]*\/?\*/ { next }
		{
			if (pass == 1 && opened != "" && /^[ \t]*[{]/ && !(opened in home)) home[opened] = folder
			opened = ""
			rest = " " $0
			while (match(rest, /[^A-Za-z0-9_](struct|union|enum) +[A-Za-z0-9_]+/)) {
				mention = substr(rest, RSTART + 1, RLENGTH - 1)
				rest = substr(rest, RSTART + RLENGTH)
				if (rest == "") opened = mention
				if (pass == 2 && (mention in home) && rank[home[mention]] > rank[folder]) {
					printf "%s:%d: src/%s/ may not declare %s, which src/%s/ defines\n",
						FILENAME, FNR, folder, mention, home[mention]
					status = 1
				}
			}
		}
		END { exit status }' pass=1 "${files[@]}" pass=2 "${files[@]}"
}

# The server has a storage/ too, so a header is ours only if it exists under src/.
run_layers() {
	local -A rank=()
	local folder file line header status=0 folders=()

	# shellcheck disable=SC2016
	while read -r folder; do
		rank[$folder]=${#rank[@]}
		[[ ! -d src/$folder ]] || folders+=("$folder")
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
	find_forward_declarations "${folders[@]}" || status=1
	return $status
}
