#!/usr/bin/env bash
# Builds the package that 'dotnet tool install' is given. It points at the tool's package for each platform in the output folder.
# build-tool.sh calls this, and a release calls it again once it has gathered every platform. Usage: build-tool-pointer.sh [OUTPUT_FOLDER]
source "$(dirname "$0")/common.sh"

platforms=""
for package in "$output"/Estoppl.*."$version".nupkg; do
  [[ -f "$package" ]] || fail "there is no package of the .NET tool in $output. Run packaging/build-tool.sh first."
  name=$(basename "$package" ".$version.nupkg")
  platforms+="${name#Estoppl.};"
done

# MSBuild reads its properties from the environment too, where a list needs no escaping.
ToolPackageRuntimeIdentifiers=${platforms%;} pack_tool
write_checksums
echo "Built $output/Estoppl.$version.nupkg"
