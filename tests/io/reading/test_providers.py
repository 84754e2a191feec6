"""The layouts in which providers publish, with made-up numbers and places."""

from typing import NamedTuple

import numpy as np
import pytest

from trendsk.data.problems import TrendWarning

pytestmark = pytest.mark.filterwarnings("error")

GAP = np.nan
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
SEASONS = ["DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ"]
YEAR = [month + 0.5 for month in range(12)]


class Download(NamedTuple):
    text: str
    start: str
    values: list[float]
    units: str | None = None
    options: dict | None = None
    warning: str = ""


def row(cells, form="{:>7}"):
    return "".join(map(form.format, cells))


def dly(month, element, values):
    days = [*values, *[-9999] * (31 - len(values))]
    return f"ZZC00000001{month}{element}" + "".join(
        "-9999   " if value == -9999 else f"{value:5}  6" for value in days
    )


MET_OFFICE = """\
Madeupham
Location: 450000E 200000N, Lat 51.000 Lon -1.000, 63 metres amsl
A * follows an estimate, a # an automatic sensor, and --- is missing.
   yyyy  mm   tmax    tmin      af    rain     sun
              degC    degC    days      mm   hours
   1990   1    8.4     2.7       4    62.8     ---
   1990   2    3.2*   -1.8*     19*   29.3    55.1#
   1990   3    7.7    -0.6      20    25.9*  143.9#  Provisional
Site Closed
"""
BERKELEY = """\
% Made-up land and ocean. Temperatures are in Celsius, as anomalies.
%
%                  Monthly          Annual
% Year, Month,  Anomaly, Unc.,   Anomaly, Unc.

  1850    11    -0.777  0.412       NaN    NaN
  1850    12    -0.239  0.458    -0.400  0.200
  1851     1    -0.426  0.447    -0.410  0.210

% The same, with another treatment of sea ice
%
% Year, Month,  Anomaly, Unc.,   Anomaly, Unc.

  1850    11    -0.724  0.370       NaN    NaN
  1850    12    -0.192  0.410    -0.380  0.190
  1851     1    -0.400  0.440    -0.390  0.200
"""
RDB = """\
# Data provided for site 09990001
#            TS   parameter     statistic     Description
#         11111       00060     00003     Discharge, cubic feet per second (Mean)
#
agency_cd\tsite_no\tdatetime\t11111_00060_00003\t11111_00060_00003_cd
5s\t15s\t20d\t14n\t10s
USGS\t09990001\t2003-01-05\t799\tA
USGS\t09990001\t2003-01-06\tIce\tP
USGS\t09990001\t2003-01-07\t44.2\tA:e
"""
AMES = """\
20 1001
Originator
Laboratory
Submitter
Project
1 1
2010 01 01 2011 02 03
0.041667
days from file reference point
3
1 0.1 1
999.999999 9999 9.999
end_time of measurement, days from the file reference point
ozone, ug/m3, Statistics=arithmetic mean
numflag, no unit
0
3
Station code: ZZ0001R
Station altitude: 15.0 m
starttime endtime O3 flag_O3
 10.041667  10.083333  591 0.000
 10.083333  10.125000 9999 0.999
 10.125000  10.166667  655 0.000
"""
GHCN = "\n".join([dly(199002, "TMAX", range(28)), dly(199002, "PRCP", [0, -9999, *range(26)])])

DOWNLOADS = {
    "Met Office station": Download(
        MET_OFFICE, "1990-01-01", [8.4, 3.2, 7.7], "degC", {"value": "tmax"}
    ),
    "Met Office sunshine": Download(
        MET_OFFICE, "1990-01-01", [GAP, 55.1, 143.9], "hours", {"value": "sun"}
    ),
    "Met Office region": Download(
        "Monthly, seasonal and annual mean air temperature\nLast updated 01-Mar-1991 09:00\n"
        f"year{row(map(str.lower, MONTHS))}    win    ann\n1990{row(YEAR)}    ---   8.45\n"
        f"1991{row(YEAR[:2])}{' ' * 70}   3.10\n",
        "1990-01-01",
        [*YEAR, *YEAR[:2], *[GAP] * 10],
    ),
    "HadCET daily": Download(
        "Made-up daily means\n\nDate        Value\n1772-01-01    3.2\n1772-01-02    2.0\n",
        "1772-01-01",
        [3.2, 2],
    ),
    "HadCRUT summary": Download(
        "Time,Anomaly (deg C),Lower confidence limit (2.5%),Upper confidence limit (97.5%)\n"
        "1850-01,-0.67,-0.98,-0.36\n1850-02,-0.33,-0.70,0.03\n",
        "1850-01-01",
        [-0.67, -0.33],
        "deg C",
    ),
    "CRU": Download(
        "".join(f" {y}{row([*YEAR, 6.0])}\n {y}{row(range(20, 32))}\n" for y in (1850, 1851)),
        "1850-01-01",
        YEAR * 2,
    ),
    "Berkeley Earth": Download(
        BERKELEY, "1850-11-01", [-0.777, -0.239, -0.426], "Celsius", {"value": 3}, "first of 2"
    ),
    "Berkeley Earth, second table": Download(
        BERKELEY, "1850-11-01", [-0.724, -0.192, -0.4], "Celsius", {"value": 3, "sheet": 2}
    ),
    "Berkeley Earth, annual": Download(
        "% Year, Annual Anomaly, Annual Unc., Five-year Anomaly\n\n"
        "  1850      -0.418         0.176    NaN\n  1851      -0.316         0.192 -0.321\n",
        "1850",
        [-0.418, -0.316],
        options={"value": "Annual Anomaly"},
    ),
    "Berkeley Earth, daily": Download(
        "% Date Number  Year  Month  Day  Day of Year  Anomaly\n"
        "   1880.001    1880    1     1         1      -0.692\n"
        "   1880.004    1880    1     2         2      -0.592\n",
        "1880-01-01",
        [-0.692, -0.592],
    ),
    "HadCET monthly": Download(
        f"MONTHLY MEANS (DEGREES C)\n1659-1973 FROM A BOOK\n\n     {row(MONTHS)}   YEAR\n"
        f" 1659{row(YEAR)}   8.87\n 1660{row(YEAR)}   9.10\n",
        "1659-01-01",
        YEAR * 2,
        "DEGREES C",
    ),
    "GISTEMP text": Download(
        "   GLOBAL Index in 0.01 degrees Celsius   base period: 1951-1980\n\n"
        + "".join(
            f"{' ' * 90}AnnMean\nYear{row(MONTHS)}    J-D  Year\n"
            f"{year}{row(range(12))}   ****  {year}\n\n"
            for year in (1880, 1881)
        )
        + "Divide by 100.\n",
        "1880-01-01",
        [*range(12)] * 2,
        "0.01 degrees Celsius",
        warning="below the data",
    ),
    "GISTEMP graph": Download(
        "Land-Ocean Temperature Index (C)\n---------\n\nYear No_Smoothing  Lowess(5)\n---------\n"
        "1880     -0.17     -0.09\n1881     -0.08     -0.13\n",
        "1880",
        [-0.17, -0.08],
        "C",
    ),
    "NASA sea level": Download(
        "HDR Made-up sea level\nHDR 1 altimeter type\nHDR 3 year+fraction of year\n"
        "HDR Header_End-------\n  0  11  1993.0115  466462  -37.24\n"
        "  0  12  1993.0386  460889  -40.35\n",
        "1993.0115",
        [-37.24, -40.35],
        options={"time": 3, "value": 5},
    ),
    "NASA Ozone Watch": Download(
        "Name: Minimum ozone\nUnits: DU\nMissing: -9999.0\nYear      Data  Minimum  Maximum\n"
        "1994     92.30    73.00   110.00\n1995   -9999.0  -9999.0  -9999.0\n",
        "1994",
        [92.3, GAP],
        "DU",
        {"value": "Data"},
    ),
    "NOAA GML text": Download(
        "# Made-up CO2\n#\n"
        "#            decimal       monthly    de-season  #days  st.dev  unc. of\n"
        "#             date         average     alized          of days  mon mean\n"
        " 1958    3   1958.2027      315.71      314.44     -1   -9.99   -0.99\n"
        " 1958    4   1958.2877      317.45      315.16     20    0.31    0.11\n",
        "1958.2027",
        [315.71, 317.45],
    ),
    "NOAA GML csv": Download(
        "# CO2 expressed as ppm\nyear,month,decimal date,average,deseasonalized,ndays,sdev,unc\n"
        "1958,3,1958.2027,315.7,314.4,-1,-9.99,-0.99\n1958,4,1958.2877,317.4,315.1,20,0.3,0.1\n",
        "1958.2027",
        [315.7, 317.4],
        "ppm",
    ),
    "NOAA GML global": Download(
        "# year  month   decimal   average   average_unc     trend   trend_unc\n"
        "  1983      7  1983.542    1625.9           2.2    1634.8         1.4\n"
        "  1983      8  1983.625    1628.0           2.7    1635.4         1.3\n",
        "1983.542",
        [1625.9, 1628],
    ),
    "NOAA ObsPack": Download(
        "# altitude:units : m\n# value:units : nanomol mol-1\n# value:_FillValue : -999.999\n"
        "site_code year month day hour value value_unc nvalue altitude qcflag\n"
        "ZZZ 2001 1 2 10 1801.5 1.2 2 15.0 ...\nZZZ 2001 1 9 11 -999.999 1.3 1 16.0 N..\n",
        "2001-01-02 10:00:00",
        [1801.5, GAP],
        "nanomol mol-1",
    ),
    "NOAA PSL": Download(
        f"  1990  1991\n 1990{row(YEAR)}\n 1991{row([*YEAR[:11], -9.9])}\n  -9.9\n  Index 3.4\n",
        "1990-01-01",
        [*YEAR, *YEAR[:11], GAP],
    ),
    "NOAA Climate at a Glance": Download(
        "Anomalies, January-December\nUnits: Degrees Celsius\nBase Period: 1901-2000\n"
        "Missing: -999\nYear,Anomaly\n1850,-0.06\n1851,-999\n",
        "1850",
        [-0.06, GAP],
        "Degrees Celsius",
    ),
    "NOAA tides": Download(
        "Year, Month, Monthly_MSL, Unverified, Linear_Trend, High_Conf., Low_Conf.\n"
        "1856,1,-0.310,,-0.400,-0.390,-0.410,\n1856,2,-0.420,,-0.399,-0.389,-0.409,\n",
        "1856-01-01",
        [-0.31, -0.42],
    ),
    "NOAA buoy": Download(
        "#YY  MM DD hh mm WDIR WSPD   PRES  ATMP\n#yr  mo dy hr mn degT m/s     hPa  degC\n"
        "2020 01 01 00 50 270  7.1 1012.5  11.2\n2020 01 01 01 50 280  6.5 1013.0 999.0\n",
        "2020-01-01 00:50:00",
        [7.1, 6.5],
        "m/s",
        {"value": "WSPD"},
    ),
    "NOAA daily summaries": Download(
        '"STATION","DATE","LATITUDE","ELEVATION","NAME","TMAX","TMAX_ATTRIBUTES"\n'
        '"ZZ01","1990-01-01","40.1","42.7","A PARK, ZZ","   56",",,0"\n'
        '"ZZ01","1990-01-02","40.1","42.7","A PARK, ZZ","  -11",",I,0"\n',
        "1990-01-01",
        [56, -11],
        warning="Kept 1 value that the provider flags",
    ),
    "GHCN-Daily": Download(GHCN, "1990-02-01", [*range(28)], "0.1 °C", {"value": "TMAX"}),
    "GHCN-Daily, by where": Download(
        GHCN, "1990-02-01", [0, GAP, *range(26)], "0.1 mm", {"where": "element=PRCP"}
    ),
    "GHCN-Monthly": Download(
        "ZZC000000011961TAVG" + row(range(-500, 700, 100), "{:5}  k"),
        "1961-01-01",
        [*range(-500, 700, 100)],
        "0.01 °C",
    ),
    "CPC ONI": Download(
        " SEAS  YR   TOTAL   ANOM\n"
        + "".join(f"  {name} 1950  25.{m}  {YEAR[m]}\n" for m, name in enumerate(SEASONS)),
        "1950-01-01",
        YEAR,
        options={"value": "ANOM"},
    ),
    "CPC ONI table": Download(
        f"Year{row(SEASONS)}\n1950{row(YEAR)}\n1951{row(YEAR)}\n", "1950-01-01", YEAR * 2
    ),
    "CPC NAO table": Download(
        f"    {row(MONTHS)}\n1950{row(YEAR)}\n1951{row(YEAR[:2])}\n",
        "1950-01-01",
        [*YEAR, *YEAR[:2], *[GAP] * 10],
    ),
    "CPC SOI": Download(
        "".join(
            f"(TAHITI - DARWIN)  SEA LEVEL PRESS\n{title:>30}\n\nYEAR{row(MONTHS, '{:>6}')}\n"
            f"1951{row(YEAR, '{:6}')}\n1952{row(YEAR[:10], '{:6}')}-999.9-999.9\n"
            f"1953{'-999.9' * 12}\n\n"
            for title in ("ANOMALY", "STANDARDIZED    DATA")
        ),
        "1951-01-01",
        [*YEAR, *YEAR[:10], *[GAP] * 14],
        warning="first of 2",
    ),
    "CPC weekly": Download(
        " Weekly SST data starts week centered on 3Jan1990\n\n"
        "                Nino1+2      Nino3\n Week          SST SSTA     SST SSTA\n"
        " 03JAN1990     23.4-0.4     25.1-0.3\n 10JAN1990     23.4 0.8     25.2-0.3\n",
        "1990-01-03",
        [-0.4, 0.8],
        options={"value": 3},
    ),
    "NSIDC daily": Download(
        "Year, Month, Day,     Extent,    Missing, Source Data\n"
        "YYYY,    MM,  DD, 10^6 sq km, 10^6 sq km, Source data product web sites\n"
        "1978,    10,  26,     10.231,      0.000, ['a.bin']\n"
        "1978,    10,  28,     10.420,      0.012,\"['b.bin', 'c.bin']\"\n",
        "1978-10-26",
        [10.231, 10.42],
        "10^6 sq km",
    ),
    "PSMSL monthly": Download(
        "  1807.0417;  6905; 0;000\n  1807.1250;-99999;99;000\n  1807.2083;  6896; 3;010\n",
        "1807.0417",
        [6905, GAP, 6896],
        "mm",
    ),
    "PSMSL annual": Download(
        " 1807;  6970;N;000\n 1808;  6868;Y;010\n", "1807", [6970, 6868], "mm"
    ),
    "USGS daily": Download(RDB, "2003-01-05", [799, GAP, 44.2], "cubic feet per second"),
    "USGS, second site": Download(
        RDB + RDB.replace("0001", "0002").replace("11111", "22222").replace("799", "5"),
        "2003-01-05",
        [5, GAP, 44.2],
        "cubic feet per second",
        {"where": "site_no=09990002"},
    ),
    "USGS peaks": Download(
        "#  peak_va       Annual peak streamflow value in cfs\n"
        "agency_cd\tsite_no\tpeak_dt\tpeak_tm\tpeak_va\tpeak_cd\tgage_ht\tag_dt\n"
        "5s\t15s\t10d\t6s\t8s\t33s\t8s\t10d\nUSGS\t0999\t1889-06-00\t\t9100\t7\t\t\n"
        "USGS\t0999\t1931-04-02\t\t3610\t\t9.8\t1931-03-01\nUSGS\t0999\t1932-05-14\t06:30\t880\n",
        "1889-06-01",
        [9100, 3610, 880],
        "cfs",
        {"value": "peak_va"},
    ),
    "USGS monthly": Download(
        "agency_cd\tsite_no\tparameter_cd\tts_id\tyear_nu\tmonth_nu\tmean_va\n"
        "5s\t15s\t5s\t3n\t4s\t2s\t12n\nUSGS\t0999\t00060\t1\t1930\t3\t17.5\n"
        "USGS\t0999\t00060\t1\t1930\t4\t12.0\n",
        "1930-03-01",
        [17.5, 12],
    ),
    "EBAS": Download(AMES, "2010-01-11 01:00:00", [59.1, GAP, 65.5], "ug/m3"),
    "ICARTT": Download(
        "16, 1001\nName\nLaboratory\nInstrument\nMission\n1, 1\n2004, 07, 12, 2005, 01, 12\n60\n"
        "Start_UTC, seconds\n1\n1\n-9999\nNO, pptv\n0\n1\nStart_UTC, NO\n"
        "43200, 55.5\n43260, -9999\n",
        "2004-07-12 12:00:00",
        [55.5, GAP],
        "pptv",
    ),
    "AGAGE": Download(
        "Made-up network\n    unit: ---   ---          ppb      ---\n"
        "     time  MM  YYYY          CH4  std.dev\n"
        + "".join(
            f" {1990 + YEAR[m] / 12:.3f} {m + 1:3}  1990 {(1700 + m) * (m > 1):12.3f}    {m}.000\n"
            for m in range(8)
        ),
        "1990.042",
        [GAP, GAP, *range(1702, 1708)],
        "ppb",
        {"missing": 0},
    ),
    "Scripps monthly": Download(
        '"-----------------------------"\n" see "A Made-up Book, and More",  "\n'
        '" Missing values are denoted by -99.99   "\n"      "\n'
        "  Yr, Mn,    Date,      Date,     CO2,seasonally,    fit,      CO2\n"
        "    ,   ,        ,          ,        ,  adjusted,       ,   filled\n"
        "    ,   ,   Excel,          ,   [ppm],    [ppm] ,  [ppm],    [ppm]\n"
        "1958, 02,   21231, 1958.1260,  -99.99,    -99.99, -99.99,   -99.99\n"
        "1958, 03,   21259, 1958.2027,  315.71,    314.44, 316.19,   315.71\n",
        "1958.126",
        [GAP, 315.71],
        "ppm",
    ),
    "Scripps flasks": Download(
        '"   Sample,Sample,    Excel,   Sample, NC,Flag,     CO2"\n'
        '"     Date,  Time,     Date,     Date,   ,    ,   [ppm]"\n'
        "2003-01-05, 19:10, 37626.80, 2003.014,  2,  0, 353.91\n"
        "2003-01-12, 19:10, 37633.80, 2003.033,  2,  4, 945.66\n",
        "2003-01-05 19:10:00",
        [353.91],
        "ppm",
        {"where": "flag=0", "value": "CO2"},
    ),
    "ICOS": Download(
        "# MEASUREMENT UNIT: µmol/mol\n"
        "#Site;SamplingHeight;Year;Month;Day;Hour;Minute;DecimalDate;co2;Stdev;NbPoints;Flag\n"
        "ZZZ;50.0;2017;05;10;00;00;2017.35342466;-999.990;-9.990;0;N\n"
        "ZZZ;50.0;2017;05;10;01;00;2017.35353881;410.250;0.310;17;O\n",
        "2017-05-10",
        [GAP, 410.25],
        "µmol/mol",
    ),
    "BoM daily": Download(
        "Product code,Bureau of Meteorology station number,Year,Month,Day,Rainfall amount "
        "(millimetres),Period over which rainfall was measured (days),Quality\n"
        "IDCJAC0009,099001,1900,01,01,,,\nIDCJAC0009,099001,1900,01,02,4.6,2,Y\n"
        "IDCJAC0009,099001,1900,01,03,0.0,1,Y\n",
        "1900-01-01",
        [GAP, 4.6, 0],
        "millimetres",
    ),
    "BoM ACORN-SAT": Download(
        "date,maximum temperature (degC),site number,site name\n,,099001,MADEUP HILL\n"
        "1910-01-01,26.1,,\n1910-01-02,,,\n1910-01-03,24.0,,\n",
        "1910-01-01",
        [26.1, GAP, 24],
        "degC",
    ),
    "BoM time series": Download(
        "201001201012   -0.50\n201101201112   -0.68\n", "2010-01-01", [-0.5, -0.68]
    ),
    "DWD daily": Download(
        "STATIONS_ID;MESS_DATUM;QN_4; RSK; TMK;eor\n        999;19370101;    5;   0.0;   6.1;eor\n"
        "        999;19370102;    5;   1.2;-999;eor\n",
        "1937-01-01",
        [6.1, GAP],
        options={"value": "TMK"},
    ),
    "DWD solar": Download(
        "STATIONS_ID;MESS_DATUM;QN_592;FG_LBERG;eor\n999;2003010519:10;1;12.0;eor\n"
        "999;2003010520:10;1;3.0;eor\n",
        "2003-01-05 19:10:00",
        [12, 3],
    ),
    "DWD regions": Download(
        "Zeitreihen fuer Gebietsmittel, erstellt am: 20200102\nJahr;Jahr;Nord/Ost;Deutschland;\n"
        "1881;year;     7.55;     7.31;\n1882;year;     8.99;     8.34;\n",
        "1881",
        [7.31, 8.34],
        options={"value": "Deutschland"},
    ),
    "KNMI daily": Download(
        "BRON: MADE UP\n\nYYYYMMDD  = Datum (YYYY=jaar MM=maand DD=dag)\n"
        "TG        = Etmaalgemiddelde (in 0.1 graden Celsius) / Mean in (0.1 degrees Celsius)\n"
        "RH        = Neerslag (in 0.1 mm) (-1 voor <0.05 mm)\n\n"
        "# STN,YYYYMMDD,   FG,   TG,   RH\n\n"
        "  999,19010101,     ,  -49,     \n  999,19010102,     ,  -18,   12\n",
        "1901-01-01",
        [-49, -18],
        "0.1 graden Celsius",
        {"value": "TG"},
    ),
    "KNMI monthly": Download(
        f"MONTHLY MEANS (0.1 degrees Celsius)\n\nSTN,YYYY{row(MONTHS, ',{:>6}')},  YEAR\n\n"
        + "".join(f"999,{y}{row(range(12), ',{:6}')},{y - 1810:6}\n" for y in (1901, 1902)),
        "1901-01-01",
        [*range(12)] * 2,
        "0.1 degrees Celsius",
    ),
    "KNMI Climate Explorer": Download(
        f"# tas [K] from a made-up model\n 1990{row(YEAR)}\n 1991{row(YEAR)}\n",
        "1990-01-01",
        YEAR * 2,
        "K",
        {"value": "2-13"},
    ),
    "GRDC": Download(
        "# missing values are indicated by -999.000\n# Catchment area (km²):    1234.0\n"
        "# Unit of measure:                   m³/s\n# DATA\nYYYY-MM-DD;hh:mm; Value\n"
        "1990-01-01;--:--;     12.500\n1990-01-02;--:--;   -999.000\n",
        "1990-01-01",
        [12.5, GAP],
        "m³/s",
    ),
    "NRFA": Download(
        "station,id,99001\ndataType,units,m3/s\ndataType,period,day\n"
        "dataType,measurementType,Mean\ndata,first,2003-01-05\ndata,last,2003-01-07\n"
        "2003-01-05,4.8\n2003-01-06,2.4,E\n2003-01-07,7.3\n",
        "2003-01-05",
        [4.8, 2.4, 7.3],
        "m3/s",
    ),
    "eHYD": Download(
        "Messstelle: ;Erfunden\nPegelnullpunkt:\n gültig seit: ;Höhe [m]:\n  01.01.1952 ;140,48\n"
        "Einheit: ;[m³/s]\nWerte:\n13.01.2003 00:00:00 ; 13,7\n14.01.2003 00:00:00 ; 12,6\n"
        "15.01.2003 00:00:00 ;Lücke\n",
        "2003-01-13",
        [13.7, 12.6, GAP],
        "m³/s",
    ),
    "DINOloket": Download(
        "Locatie,Filter,Code,Datum maaiveld,Startdatum\nZ01,001,ZZ1,01-01-1980,14-05-1999\n\n"
        "Locatie,Filter,Peildatum,Stand (cm t.o.v. NAP),Opmerking,,\n"
        "Z01,001,14-01-2003,126,,,\nZ01,001,28-01-2003,161,,,\nZ01,001,14-02-2003,150,,,\n",
        "2003-01-14",
        [126, 161, 150],
        "cm t.o.v. NAP",
    ),
    "World Bank": Download(
        '"Data Source","Made up",\n\n"Last Updated Date","2020-01-01",\n\n'
        '"Country Name","Country Code","Indicator Name","1990","1991","1992",\n'
        '"Land A","LAX","Smoke","7.7","5.5","5.1",\n"B, Rep.","LBX","Smoke","","1.7","7.9",\n',
        "1990",
        [GAP, 1.7, 7.9],
        options={"where": "Country Code=LBX"},
    ),
}


@pytest.mark.parametrize("name", DOWNLOADS)
def test_downloads(read, name):
    text, start, values, units, options, warning = DOWNLOADS[name]
    if warning:
        with pytest.warns(TrendWarning, match=warning):
            series = read(text, **options or {})
    else:
        series = read(text, **options or {})
    np.testing.assert_allclose(series, values)
    assert (series.attrs["start"], series.attrs.get("units")) == (start, units)
    assert series.index.is_unique


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (GHCN, "several elements.*value='TMAX'"),
        (dly(199001, "TMAX", [1]) + "\n" + dly(199002, "TMAX", [1])[:150], "line 2 is not a whole"),
        (AMES.replace("1001", "2160"), "NASA Ames 2160"),
        (AMES.replace("20 1001", "21 1001"), "21 lines reach into the data"),
        (AMES.replace("1 0.1 1", "1 a 1"), "header is malformed"),
        (AMES.replace(" 9999 0.999", " 0.999"), "line 22"),
        (RDB.replace("Ice", "7x"), "'7x' on line 8"),
    ],
)
def test_refusals_name_the_cause(read, text, message):
    with pytest.raises(ValueError, match=message):
        read(text)


def test_ames_time_of_day_is_not_in_days(read):
    text = AMES.replace("days from file reference point", "Time of day in hours")
    assert read(text, value="O3").attrs["start"] == "2010-01-01 10:02:30"


def test_a_usgs_code_column_is_a_flag(read):
    assert read(RDB).attrs["flags"].startswith("Column 5 '11111_00060_00003_cd'")


@pytest.mark.parametrize("code", ["Dry", "ZFl"])
def test_no_flow_is_a_discharge_of_zero_but_no_stage(read, code):
    text = RDB.replace("Ice", code)
    assert list(read(text)) == [799, 0, 44.2]
    assert read(text, missing=code).count() == 2
    stage = text.replace("00060", "00065").replace("Discharge, cubic feet per second", "Stage, ft")
    with pytest.warns(TrendWarning, match=f"Read {code} .* as a gap"):
        assert read(stage).count() == 2


def test_a_usgs_peak_below_the_least_that_can_be_recorded(read):
    text = DOWNLOADS["USGS peaks"].text.replace("9100\t7", "9100\t4,7")
    assert list(read(text, value="peak_va", return_censored=True)[1]) == [True, False, False]


KNMI = """\
# STN,YYYYMMDD,   TG,   RH,   SX
  999,19010113,   -1,   -1,  997
  999,19010114,   12,   12,  998
  999,19010115,    3,    0,   14
"""


def test_knmi_codes(read):
    assert list(read(KNMI, value="RH")) == [0, 12, 0]
    assert list(read(KNMI, value="TG")) == [-1, 12, 3]
    assert read(KNMI, value="RH", missing=-1).count() == 2
    with pytest.warns(TrendWarning, match="998 .* broken snow cover"):
        snow, below = read(KNMI, value="SX", return_censored=True)
    np.testing.assert_array_equal(snow, [1, GAP, 14])
    assert list(below) == [True, False, False]


def test_a_trace_needs_the_word_of_the_file(read):
    text = KNMI.replace("STN", "site")
    assert read(text, value="RH").iloc[0] == -1
    assert read("# RH : Neerslag (-1 voor <0.05 mm)\n" + text, value="RH").iloc[0] == 0


@pytest.mark.parametrize(
    ("code", "cell"), [("-9.9", "-9.90"), ("-9.", "-9.00"), ("5000 ", "5000.0")]
)
def test_the_psl_code_is_a_number(read, code, cell):
    text = f"1990 1991\n1990{row(YEAR)}\n1991{row([*YEAR[:11], cell])}\n{code}\n" + "note\n" * 40
    np.testing.assert_array_equal(read(text), [*YEAR, *YEAR[:11], GAP])


@pytest.mark.parametrize("remark", ["Change to Some Ave", " all data from Whitby", "Moved"])
@pytest.mark.parametrize("ending", ["55.1#", "143.9#  Provisional"])
def test_a_remark_at_the_end_of_a_row(read, ending, remark):
    text = MET_OFFICE.replace(ending, ending.partition("#")[0] + remark)
    np.testing.assert_array_equal(read(text, value="sun"), [GAP, 55.1, 143.9])
    assert read(text, value="tmax").attrs["units"] == "degC"


def test_a_ghcn_value_that_failed_a_check(read):
    text = GHCN.replace("   27  6", "   27 O6")
    with pytest.warns(TrendWarning, match="set where to 'qflag!=O'"):
        read(text, value="TMAX")
    assert read(text, value="TMAX", where="qflag!=O").max() == 26
