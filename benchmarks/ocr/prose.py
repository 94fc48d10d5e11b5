"""Words for synthetic pages, by Tesseract's name for their language. Their order is drawn at random."""

from synthesis.pages import SAMPLE_TEXT

PROSE = {
    "eng": SAMPLE_TEXT
    + """ Dear Sir, With reference to your memorandum of March 17, 1952, I have the honor to report that
    the Committee examined Mr. Kowalski's application (No. 3806) and was unable to justify any further
    expenditure. Several members expressed the view that existing regulations, although adequate for
    ordinary purposes, should be revised before January; others questioned whether the Government would
    approve. Enclosed are two copies of the SECRET summary which Dr. Vaughan prepared in Washington.
    You will observe that production during the quarter exceeded 95,000 tons. Please acknowledge
    receipt by telegraph. Very truly yours, Elizabeth O. Underwood, Assistant Legal Officer, Geneva.""",
    "deu": """Am frühen Morgen öffnete der Vorsteher das Lager und ließ die Vorräte zählen. Es fehlten 38
    Säcke Mehl, außerdem Zucker, Öl und Kerzen. Niemand wußte, wer den Schlüssel zuletzt gehabt hatte. Wir
    bitten Sie daher höflich, die Angelegenheit bis zum 14. Oktober zu prüfen und uns über das Ergebnis zu
    unterrichten. Die Gemeinde kann die Kosten für eine neue Brücke nicht allein tragen, weil die Einnahmen
    seit dem Jahre 1927 ständig zurückgegangen sind. Ich habe mit Herrn Jäger gesprochen, der sich bereit
    erklärte, während des Winters auch die Schule mit Holz zu versorgen. Nach der Sitzung fuhren wir in
    die Stadt zurück, wo uns ein Brief von der Regierung erwartete.""",
    "fra": """Le directeur de l'école a reçu, le 26 février, une lettre dans laquelle le préfet demandait
    des précisions sur l'état des bâtiments. Il répondit que la toiture était à refaire et que les élèves
    travaillaient depuis Noël près des fenêtres, faute de lumière. Nous avons déjà signalé cette difficulté
    au Conseil général, qui n'a pas jugé nécessaire d'augmenter les crédits. Vous trouverez ci-joint un
    tableau des dépenses pour 1909 ; elles s'élèvent à 4750 francs. Après une longue discussion, chacun
    rentra chez soi par le même chemin. Je vous prie d'agréer, Monsieur, l'expression de mes sentiments.""",
    "ces": """Ráno přišel do kanceláře starší muž a žádal, abychom mu vydali potvrzení o zaměstnání. Úředník
    dlouho hledal v knihách, ale jeho jméno nemohl najít. Teprve odpoledne se ukázalo, že všechny záznamy z
    roku 1931 byly odvezeny do Brna. Prosíme proto, aby nám ředitelství co nejdříve sdělilo, kdy můžeme
    očekávat jejich vrácení. Děti chodily do školy přes řeku, která na jaře často zaplavila celé údolí.
    Večer jsme seděli u stolu, četli noviny a čekali na zprávy z Prahy. Na nádraží stálo 65 vozů s uhlím,
    které nikdo nechtěl složit. Měli jsme málo času a ještě méně peněz, když začala zima.""",
    "lat": """Postquam naves in portum venerunt, magister scribam iussit omnia quae secum portabant in librum
    referre. Ille sine mora sal, piscem, ligna ceterasque res numeravit, neque quisquam de pretio questus
    est. Sed cum sol iam occidisset, nuntius ab insula missus dixit custodi oleum deesse et tectum vetustate
    corruptum esse. Quibus auditis senatus statuit ut proximo mense fabri eo mitterentur. Haec sunt quae de
    illius anni 1587 rebus scire potuimus; reliqua aut flammis consumpta aut hominum negligentia amissa.""",
    "rus": """Утром в контору пришёл пожилой человек и попросил выдать ему справку о работе. Служащий долго
    искал его фамилию в книгах, но ничего не нашёл. Только вечером выяснилось, что все записи за 1936 год
    были отправлены в областной архив. Поэтому мы просим управление сообщить, когда можно ожидать их
    возвращения. Дети ходили в школу через реку, которая весной часто заливала всю долину. На станции
    стояло 48 вагонов с углём, и никто не хотел их разгружать. Цена этой задержки ещё не объявлена. Совет
    решил построить новый мост, хотя денег у города было очень мало. Прошу подтвердить получение письма.""",
    "grc": """Ἐπεὶ δὲ αἱ νῆες εἰς τὸν λιμένα ἦλθον, ὁ ἄρχων ἐκέλευσε τὸν γραμματέα πάντα τὰ φορτία γράφειν.
    οὗτος μὲν οὖν ξύλα καὶ ἅλας καὶ ἰχθῦς ἠρίθμησεν, οἱ δὲ ναῦται περὶ τῆς τιμῆς οὐδὲν ἔλεγον. Μετὰ ταῦτα
    ἄγγελος ἐκ τῆς νήσου ἀφικόμενος εἶπεν ὅτι τῷ φύλακι ἔλαιον οὐκέτι ἐστίν, καὶ ἡ στέγη ὑπὸ τοῦ χειμῶνος
    διεφθάρη. Τότε δὴ τῇ βουλῇ ἔδοξε τέκτονας πέμψαι, ἵνα μὴ οἱ πλέοντες νυκτὸς κινδυνεύωσιν. ἀλλὰ τῶν
    πολιτῶν πολλοὶ ἐθαύμαζον, διότι χρήματα ἐν τῇ πόλει ὀλίγα ἦν. Καὶ ζητοῦντες τὴν αἰτίαν οὐχ εὗρον.""",
}
