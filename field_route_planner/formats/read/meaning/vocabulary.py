"""The words by which farmers and their programs mark what they draw.

The languages are English, German, Dutch, French, Spanish, Portuguese, Italian, the Nordic and Baltic ones,
Polish, Czech, Slovak, Russian, Ukrainian and Bulgarian. Letter case, accents and the regular plural endings
do not matter. A * stands for the rest of a word, so *mast also finds Strommast. A _ joins two words.
"""

# Words that say no more than "stay out of here".
KEEP_OUT = """
    *obstacle* obstruction hazard exclusion exclude excluded avoid barrier danger impassable unpassable
    no_go keep_out keep_off no_entry no_drive no_spray no_spread non_productive inner_boundary interior_ring
    *hindernis* *sperrfläche sperrzone sperrgebiet *ausschluss* aussparung gefahr gefahrenstelle
    *obstakel* belemmering uitsluiting sna surface_non_agricole zone_interdite
    obstáculo exclusión exclusão ostacolo ostacoli esclusione
    *forhindring* hindring *hinder impediment este esteet takistus takistused šķērslis šķēršļi kliūtis kliūtys
    przeszkod* překážk* prekážk* препятств* перешкод*
"""

# Things that stand on one spot.
SPOTS = """
    tree oak ash beech birch elm willow poplar pine walnut chestnut stump bush shrub
    pole post pylon mast tower turbine windmill antenna rock stone boulder manhole shaft well borehole hydrant
    riser culvert inlet trough sinkhole burrow sett nest cairn
    *baum *bäume *eiche buche birke esche linde pappel busch strauch stumpf *mast pfahl pfosten *turm windrad
    windkraftanlage wka *stein findling fels *schacht *brunnen gully hochsitz
    *boom bomen eik wilg struik *paal palen windmolen steen kei duiker
    arbre chêne noyer souche buisson poteau pylône éolienne rocher roche pierre borne regard puits
    árbol árvore encina roble poste torre roca rocha piedra pedra pozo poço arqueta
    albero alberi quercia palo pali traliccio tralicci roccia sasso masso pozzo pozzetto
    *træ *träd trær eg ek *stolpe *stolpar pæl *vindmølle vindkraftverk sten *brønd *brunn kum
    puu puut *pylväs *tolppa kivi kivet *kaivo kaev koks koki stabs akmens aka medis medžiai stulpas akmuo
    drzewo drzewa słup słupy kamień głaz studnia studzienka strom stromy sloup stĺp stožár kámen studna
    дерев* дърв* столб* стовп* стълб* опора камень камни камінь камък колодец колодязь кладенец
"""

# Things that run along a line.
STRIPS = """
    ditch dyke dike trench stream brook creek river canal watercourse waterway open_drain gulley
    hedge hedgerow fence wall bank embankment terrace windbreak shelterbelt treeline tree_row row_of_trees
    *graben *gräben *bach fluss kanal *hecke knick *zaun *zäune *mauer böschung damm deich baumreihe allee
    *sloot sloten greppel beek watergang haag hagen heg heggen houtwal houtsingel hek afrastering dijk
    fossé ruisseau rivière cours_d_eau haie clôture mur muret talus alignement
    zanja acequia arroyo río vala seto sebe valla cerca muro fosso fossi canale siepe siepi recinzione
    *grøft vandløb bæk bäck bekk *hegn *dige häck hekk *stängsel *staket *gjerde
    oja ojat puro aita kraav oja tara grāvis grāvji upe žogs griovys upelis tvora
    rowy rzeka płot ogrodzenie żywopłot příkop priekopa potok živý_plot
    канав* ручей струмок река річка овраг забор паркан ограда лесополос* лісосмуг*
"""

# Things that cover an area.
PATCHES = """
    pond lake pool dam dugout slough water wetland marsh swamp bog wet_spot wet_hole wet_patch quarry hole
    wood woodland forest copse spinney grove thicket scrub building house barn shed ruin
    *teich see weiher tümpel soll sölle *gewässer wasser sumpf nassstelle *biotop wald *gehölz gebüsch
    *gebäude haus scheune schuppen
    vijver poel plas ven moeras bos bosje gebouw schuur
    mare étang lac eau marais mouillère bois bosquet forêt bâtiment maison hangar
    estanque charca lago agua bosque edificio casa stagno laghetto acqua bosco
    sø sjö vandhul mergelgrav damm tjern mose vand vatten vann skov skog åkerholme bygning byggnad
    lampi järvi metsä saareke rakennus tiik järv mets hoone dīķis ezers mežs ēka tvenkinys kūdra miškas
    staw oczko jezioro las budynek rybník tůň jezero remíz remízek budova
    пруд* ставок озеро езеро болото блато лес ліс гора здание будівля сграда
"""

# Those of the strips and patches that hold water. Each is spelt as it is there.
WATER = """
    ditch dyke dike stream brook creek river canal watercourse waterway open_drain
    pond lake pool dugout slough water wetland marsh swamp bog
    *graben *gräben *bach fluss kanal *teich see weiher tümpel soll sölle *gewässer wasser sumpf
    *sloot sloten greppel beek watergang vijver poel plas ven moeras
    fossé ruisseau rivière cours_d_eau mare étang lac eau marais
    zanja acequia arroyo río vala estanque charca lago agua fosso fossi canale stagno laghetto acqua
    *grøft vandløb bæk bäck bekk sø sjö vandhul tjern vand vatten vann
    oja ojat puro lampi järvi kraav tiik järv grāvis grāvji upe dīķis ezers griovys upelis tvenkinys kūdra
    rowy rzeka staw oczko jezioro příkop priekopa potok rybník tůň jezero
    канав* ручей струмок река річка пруд* ставок озеро езеро болото блато
"""

# A subsidy register's word for all of those. Some registers list each as a parcel, beside the fields.
LANDSCAPE = "landscape_feature landschaftselement* landschapselement* landskabselement*"

# Ground that is made to be driven over, and is not worked. A buffer strip or a no-spray zone may be neither.
NO_WORK = """
    no_work no_working do_not_work grass_waterway grassed_waterway grassy_waterway grass_strip turning_strip
    turn_strip turnrow
    grasstreifen wendestreifen grünstreifen begrünte_abflussmulde grasstrook grasbaan
    bande_enherbée bandes_enherbées chenal_enherbé tournière
    canal_empastado fascia_inerbita capezzagna græsstribe gräsremsa
"""

DEPOT = """
    depot refill fill filling fill_point loading *tank tanker bowser nurse lagoon pit store storage silo heap
    yard farmyard base home supply charger charging dock
    *lager hof hofstelle *behälter befüll* nachfüll* *grube gülle* *miete zubringer
    *opslag erf vulpunt mest* dépôt cuve citerne fosse_à_lisier stockage remplissage ravitaillement ferme
    depósito cisterna balsa almacén recarga serbatoio vasca rifornimento
    gylle* *beholder gård påfyld* påfyll* gödsel* varasto *säiliö hoidla noliktava sandėlis
    zbiornik magazyn sklad nádrž jímka склад заправка
"""

GATE = """
    gate gateway entrance entry access
    tor einfahrt zufahrt feldeinfahrt feldzufahrt inrit poort entrée accès portail entrada acceso cancello
    ingresso indkørsel infart innkjørsel portti värav vārti vartai brama wjazd vjezd въезд ворота
"""

FIELD = """
    field paddock parcel plot boundary boundaries border outline perimeter meadow pasture arable piece corner
    *feld *acker *äcker *schlag *schläge *parzelle *grenze *wiese feldstück *perceel percelen veld akker
    champ parcelle contour limite campo parcela finca talhão appezzamento mark skifte fält åker teig
    pelto lohko põld lauks lauki laukas działka pozemek поле поля нива
"""

# A unit of the land register, which holds one field or several.
BLOCK = "îlot block feldblock gesamtparzelle"

# Lines to steer by, which are often called after the hedge or the ditch that they follow.
GUIDANCE = "ab guidance swath tramline *spur fahrgasse guidage jalonnage"

# Other lines to drive along.
WAYS = """
    road lane track path route trip curve straight pivot row headland pass work
    travel edge refline
    *weg straße *linie kontur pad rijpad chemin camino strada vej väg spor
"""

# Maps that are laid over a field, and say nothing of where one can drive.
OVERLAYS = """
    zone management treatment prescription rate yield coverage applied sampling soil headland zdh unworked
    applikationskarte vorgewende taakkaart
"""

# Words that say nothing of what a shape is.
FILLERS = """
    point multipoint line linestring multilinestring polygon multipolygon area zone feature marker placemark
    layer shape geometry pin default none null unknown other true false yes the of and new export master
    punkt linie fläche flächen und vlak punt lijn ligne surface de la les
"""

# In "tank by the oak", only what stands before such a word says what the thing is.
PREPOSITIONS = "by near at beside next behind am an bei beim neben hinter bij naast près ved vid junto"
