# shellcheck shell=bash
# Native AOT links with the system's C toolchain.

has_c_toolchain() {
  case "$(uname -s)" in
    Linux) command -v clang >/dev/null || command -v gcc >/dev/null ;;
    # Without the tools, macOS still has a clang, which only offers to install them.
    Darwin) xcode-select --print-path >/dev/null 2>&1 ;;
    *) [[ -n "$(find_visual_cpp)" ]] ;;
  esac
}

find_visual_cpp() {
  local vswhere
  vswhere="$(printenv 'ProgramFiles(x86)')/Microsoft Visual Studio/Installer/vswhere.exe"
  "$vswhere" -latest -prerelease -products '*' -property installationPath -requiresAny \
    -requires Microsoft.VisualStudio.Component.VC.Tools.x86.x64 Microsoft.VisualStudio.Component.VC.Tools.ARM64 2>/dev/null
}

c_toolchain_advice() {
  case "$(uname -s)" in
    Linux) echo "install clang or gcc (on Debian and Ubuntu: sudo apt install clang)" ;;
    Darwin) echo "install Xcode's command line tools (xcode-select --install)" ;;
    *) echo "install Visual Studio's C++ build tools" ;;
  esac
}
