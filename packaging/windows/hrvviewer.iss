; For Inno Setup 6.3 or later. The build passes Version and Built, the frozen folder.

#define Window "{app}\hrvviewerw.exe"

[Setup]
AppId=hrvviewer
AppName=hrvviewer
AppVersion={#Version}
; No administrator is asked for: {autopf} and HKA are then the user's own.
PrivilegesRequired=lowest
DefaultDirName={autopf}\hrvviewer
DisableProgramGroupPage=yes
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
ChangesAssociations=yes
ChangesEnvironment=yes
UninstallDisplayIcon={#Window}
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: path; Description: "Make the hrvviewer command available in terminals"

[InstallDelete]
; An earlier version's libraries must not mix with these.
Type: filesandordirs; Name: "{app}\_internal"; Check: HoldsAnEarlierVersion

[Files]
Source: "{#Built}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\hrvviewer"; Filename: "{#Window}"; WorkingDir: "{userdocs}"

[Registry]
Root: HKA; Subkey: "Software\Classes\.hrvreview"; ValueType: string; ValueData: "hrvviewer.review"; Flags: uninsdeletevalue uninsdeletekeyifempty
Root: HKA; Subkey: "Software\Classes\hrvviewer.review"; ValueType: string; ValueData: "Holter review"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\hrvviewer.review\DefaultIcon"; ValueType: string; ValueData: "{#Window},0"
Root: HKA; Subkey: "Software\Classes\hrvviewer.review\shell\open\command"; ValueType: string; ValueData: """{#Window}"" --from-desktop ""%1"""

[Run]
Filename: "{#Window}"; Description: "Open hrvviewer"; Flags: postinstall nowait skipifsilent

[Code]
function HoldsAnEarlierVersion: Boolean;
begin
  Result := FileExists(ExpandConstant('{#Window}'));
end;

// Every other entry of the user's PATH stays as it is.
procedure SetOnPath(Wanted: Boolean);
var
  Path, Entry: String;
  At: Integer;
begin
  if not RegQueryStringValue(HKCU, 'Environment', 'Path', Path) then
    Path := '';
  Entry := ';' + ExpandConstant('{app}');
  Path := ';' + Path;
  At := Pos(Uppercase(Entry + ';'), Uppercase(Path + ';'));
  if Wanted = (At > 0) then
    Exit;
  if not Wanted then
    Delete(Path, At, Length(Entry))
  else if Path = ';' then
    Path := Entry
  else
    Path := Path + Entry;
  RegWriteExpandStringValue(HKCU, 'Environment', 'Path', Copy(Path, 2, Length(Path)));
end;

procedure CurStepChanged(Step: TSetupStep);
begin
  if Step = ssPostInstall then
    SetOnPath(WizardIsTaskSelected('path'));
end;

procedure CurUninstallStepChanged(Step: TUninstallStep);
begin
  if Step = usUninstall then
    SetOnPath(False);
end;
