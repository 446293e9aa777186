# Install from dist, check the command and the file type, and uninstall. For a throwaway account.
$ErrorActionPreference = 'Stop'

$folder = "$env:LOCALAPPDATA\Programs\hrvviewer"
$verb = 'HKCU:\Software\Classes\hrvviewer.review\shell\open\command'

function Invoke-Silently($program) {
    $process = Start-Process $program '/VERYSILENT', '/SUPPRESSMSGBOXES' -Wait -PassThru
    if ($process.ExitCode) { throw "$program ended with status $($process.ExitCode)" }
}

function Test-OnPath {
    [Environment]::GetEnvironmentVariable('Path', 'User') -split ';' -contains $folder
}

Invoke-Silently (Get-Item "$PSScriptRoot\..\..\dist\hrvviewer-*-setup.exe").FullName
if ("$(& "$folder\hrvviewer.exe" --version)" -notlike 'hrvviewer *') { throw 'no console output' }
if (-not (Test-OnPath)) { throw 'the folder is not on the path' }
if ((Get-Item $verb).GetValue('') -ne "`"$folder\hrvviewerw.exe`" --from-desktop `"%1`"") { throw 'no file type' }

# Like a double click, this gives the program no console streams.
$picture = Join-Path $env:TEMP "$(New-Guid).png"
Start-Process "$folder\hrvviewerw.exe" '--demo', '--screenshot', "`"$picture`"" -Wait
if (-not (Test-Path $picture)) { throw 'the window saved no screenshot' }

Invoke-Silently "$folder\unins000.exe"
if ((Test-Path "$folder\_internal") -or (Test-Path $verb) -or (Test-OnPath)) {
    throw 'the uninstaller left something behind'
}
