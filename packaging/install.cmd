@echo off
rem Lies in the built Windows application. Makes it open this user's .ecgr files.
set "APP=%~dp0ECG Review.exe"
reg add "HKCU\Software\Classes\.ecgr" /ve /d EcgReview.Project /f
reg add "HKCU\Software\Classes\EcgReview.Project" /ve /d "ECG Review project" /f
reg add "HKCU\Software\Classes\EcgReview.Project\DefaultIcon" /ve /d "\"%APP%\",0" /f
reg add "HKCU\Software\Classes\EcgReview.Project\shell\open\command" /ve /d "\"%APP%\" \"%%1\"" /f
