"""Tables as publishers and replication packages lay them out, with made-up numbers.

Each is written with bars between its cells. A series is expected as its first period and its values from there on.
"""

import pandas as pd


def run(start, *values):
    """``{period: value}`` from a first period on; None is a gap."""
    frequency, form = {4: ("Y", "%Y"), 6: ("Q", "%YQ%q"), 7: ("M", "%YM%m"), 10: ("D", "%Y-%m-%d")}[len(start)]
    periods = pd.period_range(start.replace("M", "-"), periods=len(values), freq=frequency).strftime(form)
    return {period: value for period, value in zip(periods, values, strict=True) if value is not None}


ROWS_ABOUT_THE_SERIES = {
    "Bank of Japan, years": (
        """
        Series code              | CO'LEND    | CO'SAVE
        Name of time-series      | Loans      | Deposits
        Frequency                | ANNUAL     | ANNUAL
        Start of the time-series | 1998       | 1999
        End of the time-series   | 2022       | 2022
        Last update              | 2023/03/14 | 2023/03/14
        2021 | 4100 | 5200
        2022 | 4200 | 5300
        """,
        {"CO'LEND": run("2021", 4100, 4200), "CO'SAVE": run("2021", 5200, 5300)},
    ),
    "Bank of Japan, in Japanese": (
        """
        主要時系列統計データ表
        データコード | FM01'RATE
        系列名称     | 無担保コールレート
        単位         | 年％
        収録開始期   | 1998/01/05
        収録終了期   | 2024/03/06
        最終更新日   | 2024/03/07
        2024/03/04 | 0.1
        2024/03/05 | NA
        2024/03/06 | 0.2
        """,
        {"FM01'RATE": run("2024-03-04", 0.1, None, 0.2)},
    ),
    "Bundesbank, in German": (
        """
                              | BBX1.Q.DE.LOHN | BBX1.Q.DE.LOHN_FLAGS
                              | Tarifverdienste |
        Dezimalstellen        | 1 |
        Dimension             | Eins |
        Format der Zeitangabe | P3M |
        Stand vom             | 30.09.2024 15:41:20 Uhr |
        2023-Q4 | 101.5 |
        2024-Q1 | . | Kein Wert vorhanden
        2024-Q2 | 103.5 | Vorläufiger Wert
                | Bemerkung: ab 2024 neue Basis
        """,
        {"BBX1.Q.DE.LOHN": run("2023Q4", 101.5, None, 103.5)},
    ),
    "Bundesbank, years": (
        """
                        | BBX1.A.DEBT | BBX1.A.DEBT_FLAGS
                        | Public debt |
        unit            | EUR |
        unit multiplier | one |
        2020 | 60.5 |
        2021 | 61.5 |
        """,
        {"BBX1.A.DEBT": run("2020", 60.5, 61.5)},
    ),
    "Datastream, two currencies": (
        """
        Start | 2020-01-01
        End   | 2020-12-31
        Name     | US OUTPUT | EURO OUTPUT
        Code     | USOUT...D | EKOUT...D
        CURRENCY | U$ | E
        Q1 2020 | 5.5 | 6.5
        Q2 2020 | 4.5 | $$ER: E100,NO DATA
        """,
        {"USOUT...D": run("2020Q1", 5.5, 4.5), "EKOUT...D": run("2020Q1", 6.5)},
    ),
    "facts in words that we do not know": (
        """
        Code     | HINTA01
        Nimi     | Kuluttajahinnat
        Valuutta | EUR
        2020M01 | 1.5
        2020M02 | 2.5
        """,
        {"HINTA01": run("2020M01", 1.5, 2.5)},
    ),
    "Haver, quarters beside dates": (
        """
        20204 !Q | .excel_last | OUT@DEMO | PRC@DEMO
        .DESC    |  | Output | Prices
        .T1      |  | 19471 | 19591
        .TN      |  | 20212 | 20212
        .FRQ     |  | Quarter | Quarter
        .MAG     |  | 9 | 0
        20204 | 2020-12-31 | 1.5 | 5.5
        20211 | 2021-03-31 | 2.5 | 6.5
        20212 | 2021-06-30 | 3.5 | #N/A
        """,
        {"OUT@DEMO": run("2020Q4", 1.5, 2.5, 3.5), "PRC@DEMO": run("2020Q4", 5.5, 6.5)},
    ),
    "Haver, years and one series": (
        """
        2019 2021 | POP@DEMO
        .DESC | People
        .T1   | 1950
        .TN   | 2021
        .DTLM | Jan-05-2022 10:31
        2019 | 1.5
        2020 | 2.5
        """,
        {"POP@DEMO": run("2019", 1.5, 2.5)},
    ),
    "INSEE, quarters down": (
        """
        Libellé              | Emploi | Codes | Salaires | Codes
        idBank               | 099000001 | | 099000002 |
        Dernière mise à jour | 01/02/2023 08:45 | | 03/02/2023 08:45 |
        Période              | | | |
        2022-T4 | 2.5 | P | 4.5 | P
        2022-T3 | 1.5 | A | 3.5 | A
        """,
        {"099000001": run("2022Q3", 1.5, 2.5), "099000002": run("2022Q3", 3.5, 4.5)},
    ),
    "INSEE, years down": (
        """
        Label       | Population | Codes
        idBank      | 099000003 |
        Last update | 17/01/2023 12:00 |
        Period      | |
        2022 | 67.5 | P
        2021 | 66.5 | A
        """,
        {"Population": run("2021", 66.5, 67.5)},
    ),
    "INSEE, years across": (
        """
        Libellé | idBank | Dernière mise à jour | Période | 2020 | 2021 | 2022
        Emploi | 099000001 | 01/02/2023 08:45 | | 1.5 | 2.5 | 3.5
        Codes | | | | A | A | P
         | | | Date de parution | 01/02/2021 | 01/02/2022 | 01/02/2023
        Salaires | 099000002 | 15/03/2023 08:45 | | 4.5 | 5.5 |
        Codes | | | | A | A |
        """,
        {"Emploi": run("2020", 1.5, 2.5, 3.5), "Salaires": run("2020", 4.5, 5.5)},
    ),
    "each series' span beside periods across": (
        """
        Series | Start date | End date | 2021Q1 | 2021Q2
        wages  | 1990-01-01 | 2021-04-01 | 1.5 | 2.5
        hours  | 1995-01-01 | 2021-04-01 | 3.5 | 4.5
        jobs   | 1997-01-01 | 2021-04-01 | 5.5 | 6.5
        """,
        {"wages": run("2021Q1", 1.5, 2.5), "hours": run("2021Q1", 3.5, 4.5), "jobs": run("2021Q1", 5.5, 6.5)},
    ),
    "Statistics Bureau of Japan, years": (
        """
        類・品目 | 総合 | 食料
        類・品目符号 | 0001 | 0002
        含類総連番 | 001 | 002
        ウエイト１万分比 | 10000 | 2626
        2020 | 100.5 | 99.5
        2021 | 101.5 | 98.5
        """,
        {"総合": run("2020", 100.5, 101.5), "食料": run("2020", 99.5, 98.5)},
    ),
    "spans under words that we do not know": (
        "Series | a | b\nFrom | 1990-01 | 1991-01\nTo | 2020-02 | 2020-01\n2020-01 | 1.5 | 3.5\n2020-02 | 2.5 |",
        {"a": run("2020M01", 1.5, 2.5), "b": run("2020M01", 3.5)},
    ),
    "a column of updates beside years across": (
        "Reihe | Aktualisiert am | 2021 | 2022\na | 13.05.2022 | 1.5 | 2.5\nb | 14.06.2022 | 3.5 |",
        {"a": run("2021", 1.5, 2.5), "b": run("2021", 3.5)},
    ),
    "item codes under no word, over weights": (
        " | all | food\n | 0001 | 0002\nWeight | 100 | 24\n2020-01 | 1.5 | 3.5\n2020-02 | 2.5 |",
        {"all": run("2020M01", 1.5, 2.5), "food": run("2020M01", 3.5)},
    ),
    "weights of a base year": (
        """
        Monat | Waren | Dienste
        Gewicht 2020 | 496.5 | 503.5
        Jan 2023 | 1.5 | 3.5
        Feb 2023 | 2.5 | 4.5
        """,
        {"Waren": run("2023M01", 1.5, 2.5), "Dienste": run("2023M01", 3.5, 4.5)},
    ),
}

HEADERS = {
    "merged cells over groups": (
        """
             | Norge |     | Sverige |
        Dato | BNP   | KPI | BNP     | Lønn
        2020 | 1.5 | 2.5 | 3.5 | 4.5
        2021 | 5.5 | 6.5 | 7.5 | 8.5
        """,
        {
            "Norge_BNP": run("2020", 1.5, 5.5),
            "Norge_KPI": run("2020", 2.5, 6.5),
            "Sverige_BNP": run("2020", 3.5, 7.5),
            "Sverige_Lønn": run("2020", 4.5, 8.5),
        },
    ),
    "one indicator under its countries, over units": (
        """
               | Chile | Peru
               | IPC   | IPC
        Unidad | %     | %
        ene 2020 | 1.5 | 3.5
        feb 2020 | 2.5 | 4.5
        """,
        {"Chile_IPC": run("2020M01", 1.5, 2.5), "Peru_IPC": run("2020M01", 3.5, 4.5)},
    ),
    "names broken over rows, as Shiller's": (
        """
        Stock market data
             |       |          |       | Real
             |       |          | Real  | Total
        Date | Price | Dividend | Price | Price
        1871.09 | 1.5 | 2.5 | 3.5 | 4.5
        1871.1  | 5.5 | 6.5 | 7.5 | 8.5
        """,
        {
            "Price": run("1871M09", 1.5, 5.5),
            "Dividend": run("1871M09", 2.5, 6.5),
            "Real_Price": run("1871M09", 3.5, 7.5),
            "Total_Price": run("1871M09", 4.5, 8.5),
        },
    ),
    "groups named once, beside periods across": (
        " | | 2020Q1 | 2020Q2\nEast | gdp | 1.5 |\n | cpi | 2.5 |\nWest | gdp | 3.5 |\n | cpi | | 4.5",
        {
            "East_gdp": run("2020Q1", 1.5),
            "East_cpi": run("2020Q1", 2.5),
            "West_gdp": run("2020Q1", 3.5),
            "West_cpi": run("2020Q2", 4.5),
        },
    ),
    "Bloomberg, one block": (
        """
        AAAUSD Curncy |
        Date | PX_LAST
        2021-03-01 | 1.5
        2021-03-02 | 2.5
        """,
        {"AAAUSD Curncy": run("2021-03-01", 1.5, 2.5)},
    ),
    "Bloomberg, a security with two fields": (
        """
        Security | AA1 Comdty
        Start Date | 2021-01-01
        Period | M

        Date | PX_LAST | PX_VOLUME
        2021-02-26 | 2.5 | 40
        2021-01-29 | 1.5 | 30
        """,
        {"AA1 Comdty_PX_LAST": run("2021M01", 1.5, 2.5), "AA1 Comdty_PX_VOLUME": run("2021M01", 30, 40)},
    ),
    "Bloomberg, tickers over one column of dates": (
        """
              | AAA Index | BBB Index
              | Last Price | Last Price
        Dates | PX_LAST | PX_LAST
        2021-03-31 | 1.5 | #N/A N/A
        2021-06-30 | 2.5 | 4.5
        """,
        {"AAA Index": run("2021Q1", 1.5, 2.5), "BBB Index": run("2021Q2", 4.5)},
    ),
    "blocks under other tickers, with no gap": (
        """
        .AAA | | .BBB |
        Timestamp | Close | Timestamp | Close
        2021-03-01 | 1.5 | 2021-03-02 | 3.5
        2021-03-02 | 2.5 | 2021-03-03 | 4.5
        """,
        {".AAA_Close": run("2021-03-01", 1.5, 2.5), ".BBB_Close": run("2021-03-02", 3.5, 4.5)},
    ),
    "years and quarters side by side under one name": (
        """
        Output | | | |

        Annual | | | Quarterly |
         | | | (At annual rates) |
         | GDP | | | GDP

        1929 | 1.5 | | 1947q1 | 3.5
        1930 | 2.5 | | 1947q2 | 4.5
             |     | | 1947q3 | 5.5
        """,
        {"Annual_GDP": run("1929", 1.5, 2.5), "Quarterly_GDP": run("1947Q1", 3.5, 4.5, 5.5)},
    ),
    "months, and years to their right": (
        """
         | Preise | | | Löhne

        2020M11 | 1.5 | | 2018 | 4.5
        2020M12 | 2.5 | | 2019 | 5.5
        2021M01 | 3.5 | | |
        """,
        {"Preise": run("2020M11", 1.5, 2.5, 3.5), "Löhne": run("2018", 4.5, 5.5)},
    ),
    "years and quarters side by side under their own words": (
        """
        Year | debt | | Quarter | deficit
        2018 | 1.5 | | 2019Q4 | 3.5
        2019 | 2.5 | | 2020Q1 | 4.5
        """,
        {"debt": run("2018", 1.5, 2.5), "deficit": run("2019Q4", 3.5, 4.5)},
    ),
    "maturities in years": (
        """
        Spot curve
        Maturity | 1 | 2 | 30
        2020-01-02 | 1.1 | 1.2 | 1.3
        2020-01-03 | 2.1 | 2.2 | 2.3
        """,
        {name: run("2020-01-02", *pair) for name, pair in {"1": (1.1, 2.1), "2": (1.2, 2.2), "30": (1.3, 2.3)}.items()},
    ),
    "maturities in months, over years": (
        """
             | 3 | 120
        2019 | 1.1 | 1.2
        2020 | 2.1 | 2.2
        """,
        {"3": run("2019", 1.1, 2.1), "120": run("2019", 1.2, 2.2)},
    ),
}

SPLIT_PERIODS = {
    "Destatis, English months": (
        """
        Consumer prices: months
         | | Price index | Change on previous month
         | | 2020=100 | in (%)
        2022 | December | 113.5 | -0.4
        2023 | January | 114.5 | 1.0
        __________
        As at 14.04.2023 / 08:00:00
        """,
        {"Price index": run("2022M12", 113.5, 114.5), "Change on previous month": run("2022M12", -0.4, 1)},
    ),
    "Destatis, quarters under a year that stands once": (
        """
         | | Bruttoinlandsprodukt |
         | | Mrd. EUR | Mrd. EUR
        2022 | 3. Quartal | 971.5 | e
             | 4. Quartal | 972.5 | e
        2023 | 1. Quartal | 973.5 | p
             | 2. Quartal | ... |
        """,
        {"Bruttoinlandsprodukt": run("2022Q3", 971.5, 972.5, 973.5)},
    ),
    "Destatis, across": (
        """
         | 2022 | | | | 2023 |
         | 3. Quartal | | 4. Quartal | | 1. Quartal |
        Konsum | 1.5 | e | 2.5 | e | 3.5 | p
        """,
        {"Konsum": run("2022Q3", 1.5, 2.5, 3.5)},
    ),
    "a region, a year and a Roman quarter": (
        """
         | | | paro
        Norte | 2021 | IV | 1.5
        Norte | 2022 | I  | 2.5
        Sur   | 2021 | IV | 3.5
        Sur   | 2022 | I  | 4.5
        """,
        {"Norte_paro": run("2021Q4", 1.5, 2.5), "Sur_paro": run("2021Q4", 3.5, 4.5)},
    ),
    "years as headings, and annual averages": (
        """
         | | prix
        2021 | |
         | décembre | 1.5
         | Moyenne | 9.5
        2022 | |
         | janvier | 2.5
         | février | 3.5
        """,
        {"prix": run("2021M12", 1.5, 2.5, 3.5)},
    ),
    "the year once, in the months' own column": (
        """
        Zeit | Kredite
        2022 Nov. | 1.5
        Dez. | 2.5
        2023 Jan. | 3.5
        Febr. | 4.5
        """,
        {"Kredite": run("2022M11", 1.5, 2.5, 3.5, 4.5)},
    ),
    "a year and a month that a data frame wrote with decimals": (
        "year | month | x\n2022.0 | 12.0 | 1.5\n2023.0 | 1.0 | 2.5",
        {"x": run("2022M12", 1.5, 2.5)},
    ),
    "the first months of a calendar, in reverse": (
        "Mar | Feb | Jan | Year\n3.5 | 2.5 | 1.5 | 2023",
        {"table": run("2023M01", 1.5, 2.5, 3.5)},
    ),
    "months as numbers under no header": (
        """
         | | x
        2022 | 11 | 1.5
        2022 | 12 | 2.5
        2023 | 1 | 3.5
        """,
        {"x": run("2022M11", 1.5, 2.5, 3.5)},
    ),
    "months down and years across": (
        """
         | 2021 | 2022
        Q1 | 1.5 | 5.5
        Q2 | 2.5 |
        Q3 | 3.5 |
        Q4 | 4.5 |
        """,
        {"table": run("2021Q1", 1.5, 2.5, 3.5, 4.5, 5.5)},
    ),
    "Destatis, flat quarters of two items": (
        """
        statistics_code | time_code | time | 1_code | 1_attribute_code | 1_attribute_label | 2_attribute_code | value
        81000 | JAHR | 2023 | QUARTG | QUART1 | 1. Quartal | EXP | 2.5
        81000 | JAHR | 2022 | QUARTG | QUART4 | 4. Quartal | EXP | 1.5
        81000 | JAHR | 2022 | QUARTG | QUART4 | 4. Quartal | IMP | 3.5
        81000 | JAHR | 2023 | QUARTG | QUART1 | 1. Quartal | IMP | 4.5
        """,
        {"EXP": run("2022Q4", 1.5, 2.5), "IMP": run("2022Q4", 3.5, 4.5)},
    ),
    "Destatis, the older flat file": (
        """
        Statistik_Code | Zeit_Code | Zeit | 2_Merkmal_Code | 2_Auspraegung_Code | 2_Auspraegung_Label | PREIS1__Index
        61111 | JAHR | 2022 | MONAT | MONAT12 | Dezember | 1.5
        61111 | JAHR | 2023 | MONAT | MONAT01 | Januar | 2.5
        """,
        {"PREIS1__Index": run("2022M12", 1.5, 2.5)},
    ),
    "countries, sectors and quartiles are not months": (
        """
        country | branch | group | year | share
        MAR | I  | Q1 | 2020 | 1.5
        AGO | II | Q2 | 2020 | 2.5
        """,
        {"MAR_share": run("2020", 1.5), "AGO_share": run("2020", 2.5)},
    ),
}

NOTES_AND_SUMMARIES = {
    "Statistics Canada, in French": (
        """
        Indice des prix
        Fréquence : Mensuelle

        Géographie | Canada
        Produits | janvier 2023 | février 2023
         | 2002=100
        Aliments | 1.5 | 2.5

        Corrections du tableau :
        Date | Note
        2019-03-01 | Les données de 2016 ont été corrigées.
        2020-05-04 | Celles de 2017 aussi.
        """,
        {"Aliments": run("2023M01", 1.5, 2.5)},
    ),
    "a dated note under years": (
        """
        Industry | 2020 | 2021
        Mining | 1.5 | 2.5

        Date | Note
        2022-03-01 | Revised.
        """,
        {"Mining": run("2020", 1.5, 2.5)},
    ),
    "averages over spans of years": (
        """
        year | tfp
        2020 | 1.5
        2021 | 2.5

        1947-1973 | 3.5
        Past 8 years | 4.5
         | 5.5
        """,
        {"tfp": run("2020", 1.5, 2.5)},
    ),
    "an average with no gap, in German": (
        """
        Monat | Preise
        2020-01 | 1.5
        2020-02 | 2.5
        Durchschnitt 2020 | 2
        """,
        {"Preise": run("2020M01", 1.5, 2.5)},
    ),
    "a change to the right of periods across": (
        """
        item | 2020Q1 | 2020Q2 | % change
        food | 1.5 | 3 | 100
        """,
        {"food": run("2020Q1", 1.5, 3)},
    ),
    "half-years among quarters": (
        """
        code | 2020-S1 | 2020-Q1 | 2020-Q2
        a | 9.5 | 1.5 | 2.5
        """,
        {"a": run("2020Q1", 1.5, 2.5)},
    ),
}

ONE_INDICATOR = {
    "World Bank, one country": (
        """
        Data Source | Indicators
        Last Updated Date | 2024-06-28

        Country Name | Country Code | Indicator Name | Indicator Code | 2020 | 2021
        Eastland | EST | Jobless | SL.JOB.ZS | 1.5 | 2.5
        """,
        {"EST_SL.JOB.ZS": run("2020", 1.5, 2.5)},
    ),
    "DataBank, quarters": (
        """
        Series Name | Series Code | Country Name | Country Code | 2020Q4 [YR2020Q4] | 2021Q1 [YR2021Q1]
        Debt | DP.DEBT | Eastland | EST | 1.5 | 2.5
        Debt | DP.DEBT | Westland | WST | .. | 4.5
        """,
        {"DP.DEBT_EST": run("2020Q4", 1.5, 2.5), "DP.DEBT_WST": run("2021Q1", 4.5)},
    ),
    "DataBank, years down": (
        """
        Country Code | Time | Time Code | Jobless
        EST | 2020 [YR2020] | YR2020 | 1.5
        EST | 2021 [YR2021] | YR2021 | 2.5
        """,
        {"Jobless": run("2020", 1.5, 2.5)},
    ),
    "OECD.Stat": (
        """
        LOCATION | Country | SUBJECT | Subject | TIME | Time | PowerCode Code | Reference Period Code | Value | Flags
        EST | Eastland | CPI | Consumer prices | 2020-Q1 | Q1-2020 | 0 | 2015 | 1.5 |
        EST | Eastland | CPI | Consumer prices | 2020-Q2 | Q2-2020 | 0 | 2015 | 2.5 |
        WST | Westland | CPI | Consumer prices | 2020-Q1 | Q1-2020 | 0 | 2015 | 3.5 | Estimated
        """,
        {"EST_CPI": run("2020Q1", 1.5, 2.5), "WST_CPI": run("2020Q1", 3.5)},
    ),
    "Statistics Canada, long": (
        """
        REF_DATE | GEO | Products | UOM_ID | SCALAR_ID | VECTOR | COORDINATE | VALUE | STATUS | DECIMALS
        2020-01 | Canada | Food | 17 | 0 | v100001 | 2.2 | 1.5 | | 1
        2020-01 | Canada | Rent | 17 | 0 | v100002 | 2.3 | 3.5 | | 1
        2020-02 | Canada | Food | 17 | 0 | v100001 | 2.2 | 2.5 | | 1
        2020-02 | Canada | Rent | 17 | 0 | v100002 | 2.3 | 4.5 | | 1
        """,
        {"Food": run("2020M01", 1.5, 2.5), "Rent": run("2020M01", 3.5, 4.5)},
    ),
    "codes that alone tell the rows apart": (
        """
        Item Code | Year | Value
        15 | 2020 | 1.5
        27 | 2020 | 2.5
        """,
        {"15": run("2020", 1.5), "27": run("2020", 2.5)},
    ),
    "OECD Data Explorer": (
        """
         | Chapter 2: Labour
         | Frequency of observation: Quarterly
         | Measure: Hours

         | Time period | Time period | 2020-Q1 | 2020-Q2 |
         | Reference area
         | Eastland | | 1.5 | 2.5
         | Non-OECD economies
         | ·  Westland | | | 4.5

         | © Terms & conditions | | | | Chapter 2
        """,
        {"Hours_Eastland": run("2020Q1", 1.5, 2.5), "Hours_Westland": run("2020Q2", 4.5)},
    ),
    "Eurostat Data Browser": (
        """
        Data extracted on 22/06/2026 13:16:52 from [ESTAT]
        Dataset: | Prices [prc_x]
        Last updated: | 26/04/2026 23:00

        Time frequency | | Monthly
        Unit of measure | | Index
        Item | | Food

        TIME | 2020-01 | | 2020-02 |
        GEO (Labels)
        Eastland | 1.5 | d | 2.5 | p
        Westland | : | | 4.5 |

        Special value
        : | not available
        """,
        {"Index_Food_Eastland": run("2020M01", 1.5, 2.5), "Index_Food_Westland": run("2020M02", 4.5)},
    ),
}

KEPT = {
    "titles under codes": ("Code | A1 | A2\nName | food | rent\n2020 | 1.5 | 2.5\n2021 | 1.5 | 2.5", ["food", "rent"]),
    "names under a group": (" | Prices | Output\nWerte | p | y\n2020Q1 | 1.5 | 2.5\n2020Q2 | 1.5 | 2.5", ["p", "y"]),
    "a title like a ticker": ("US CPI Index\ndate | cpi\n2020Q1 | 1.5", ["cpi"]),
    "a title with a comma": ("Prices | monthly\ndate | Index\n2020Q1 | 1.5", ["Index"]),
    "a corner that could describe": (" | a1 | a2\nEnd of period | M1 | M2\n2020Q1 | 1.5 | 2.5", ["M1", "M2"]),
    "states": ("state | year | jobs\nNC | 2020 | 1.5\nND | 2020 | 2.5", ["NC_jobs", "ND_jobs"]),
    "money": ("year | aggregate | value\n2020 | M1 | 1.5\n2020 | M2 | 2.5", ["M1", "M2"]),
    "a month beside the date": (
        "when | yr. | mon | x\n2020-01 | 2020 | Jan | 1.5\n2020-02 | 2020 | Feb | 2.5",
        ["x"],
    ),
    "quartiles across": (
        "quartile | 2020 | 2021" + "".join(f"\nQ{n} | 1 | 2" for n in "1234"),
        ["Q1", "Q2", "Q3", "Q4"],
    ),
    "sectors under a gap": ("year | branch | value\n\n2020 | I | 1.5\n2020 | II | 2.5", ["I", "II"]),
    "countries across": ("Source: us\ncountry | 2020 | 2021\nEast | 1.5 | 2.5\nWest | 1.5 | 2.5", ["East", "West"]),
}

TABLES = ROWS_ABOUT_THE_SERIES | HEADERS | SPLIT_PERIODS | NOTES_AND_SUMMARIES | ONE_INDICATOR
